package dev.sluice.scheduler.round;

import dev.sluice.scheduler.internal.policy.TimePolicies;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.Alarms;
import dev.sluice.scheduler.queue.Changes;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.queue.Workloads;
import java.util.List;

/** The state that rounds read and change. */
public record Context(
        Policy policy, Queues queues, Workloads workloads, Changes changes, Alarms alarms, TimePolicies timePolicies) {
    public Context(Policy policy, Queues queues, Workloads workloads, Changes changes, Alarms alarms) {
        this(policy, queues, workloads, changes, alarms, new TimePolicies(policy, queues, workloads, changes, alarms));
    }

    /** Acts on budgets that have run out, and on windows that have opened or closed. */
    public void applyTimePolicies(List<Decision> decisions) {
        timePolicies.update(eviction -> {
            workloads.hold(eviction.held().evicted(alarms.now()), alarms.now());
            decisions.add(new Decision.Requeue(eviction.held().ticket(), eviction.message(), eviction.reason()));
        });
    }

    public static Context empty(Policy policy) {
        var changes = new Changes();
        var queues = new Queues(policy, changes);
        return new Context(policy, queues, new Workloads(policy, queues, changes), changes, new Alarms(changes));
    }

    /** Records why a workload that stays in line got nothing. */
    void delay(Head head, Refusal refusal) {
        if (head.queue().line().delay(head.waiter(), refusal)) {
            changes.explain(head.waiter());
            changes.publish(head.queue());
        }
    }

    Decision.Preempt evict(Victim victim, Ticket preemptor, QueueState preemptorQueue) {
        Reservation held = victim.reservation();
        workloads.hold(held.evicted(alarms.now()), alarms.now());
        return new Decision.Preempt(
                held.ticket(), held.clusterQueue(), victim.reason(), preemptor, preemptorQueue.name());
    }
}
