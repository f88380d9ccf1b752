package dev.sluice.scheduler.queue;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** What has changed since each consumer last looked. */
public final class Changes {
    final Set<QueueState> toTry = new LinkedHashSet<>();
    final Set<QueueState> usageMoved = new LinkedHashSet<>();
    final Set<String> toPublish = new LinkedHashSet<>();
    final Set<Key> localsToPublish = new LinkedHashSet<>();
    final Set<String> toReport = new LinkedHashSet<>();
    final Set<Key> localsToReport = new LinkedHashSet<>();
    final Set<Key> toExplain = new LinkedHashSet<>();

    public void touch(QueueState queue) {
        toTry.add(queue);
        toPublish.add(queue.name());
        toReport.add(queue.name());
    }

    /** Another workload may be first now, and may have the backfill reservation. */
    public void reorder(QueueState queue) {
        toTry.add(queue);
        usageMoved.add(queue);
        toPublish.add(queue.name());
    }

    /** Has all the queue's workloads tried again. */
    public void wake(QueueState queue) {
        queue.line.wakeAll();
        touch(queue);
    }

    public void publish(QueueState queue) {
        toPublish.add(queue.name());
    }

    /** Notes that the reason why this workload waits is new. */
    public void explain(Waiter waiter) {
        explain(waiter.ticket());
    }

    public void explain(Ticket ticket) {
        toExplain.add(ticket.key());
        localsToReport.add(ticket.localQueue());
    }

    public boolean willTryAny(Set<QueueState> queues) {
        return !Collections.disjoint(queues, toTry);
    }

    public boolean hasWork() {
        return !toTry.isEmpty() || !toExplain.isEmpty();
    }

    public List<QueueState> takeQueuesToTry() {
        return take(toTry);
    }

    public List<QueueState> takeQueuesWhoseUsageMoved() {
        return take(usageMoved);
    }

    public List<String> takeQueuesToPublish() {
        return take(toPublish);
    }

    public List<Key> takeLocalQueuesToPublish() {
        return take(localsToPublish);
    }

    public List<String> takeQueuesToReport() {
        return take(toReport);
    }

    public List<Key> takeLocalQueuesToReport() {
        return take(localsToReport);
    }

    public List<Key> takeWorkloadsToExplain() {
        return take(toExplain);
    }

    // Not clear(), whose cost is that of the largest size the set ever had.
    private static <T> List<T> take(Set<T> set) {
        var taken = new ArrayList<>(set);
        taken.forEach(set::remove);
        return taken;
    }
}
