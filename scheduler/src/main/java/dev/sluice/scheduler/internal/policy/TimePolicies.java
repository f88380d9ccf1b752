package dev.sluice.scheduler.internal.policy;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Timetable;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.flavor.FlavorAssigner;
import dev.sluice.scheduler.flavor.internal.FlavorGate;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.queue.Alarms;
import dev.sluice.scheduler.queue.Changes;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.queue.Workloads;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The policies that go by time. With none of them set, each call returns at once. Only the engine's thread may use it. */
public final class TimePolicies {
    /** {@code resetsAt} is {@link Instant#MAX} if it does not. */
    public record OfBudget(BudgetUsage usage, Instant resetsAt, boolean hasQueues, boolean inUse) {}

    /** How a reservation stands.
     *
     * @param window the one that is open, or else the next
     * @param problem why it is not in force
     * @param shortfall why its quota may not be there in time
     */
    public record OfReservation(
            Timetable.@Nullable Window window,
            boolean open,
            @Nullable String problem,
            @Nullable String shortfall) {}

    private final Policy policy;
    private final Queues queues;
    private final Workloads workloads;
    private final Alarms alarms;
    private final Budgets budgets;
    private final Calendar calendar;
    private final RunLearner learner;
    private int generation;
    private boolean deciding = true;
    private boolean calendarChanged;

    public TimePolicies(Policy policy, Queues queues, Workloads workloads, Changes changes, Alarms alarms) {
        this.policy = policy;
        this.queues = queues;
        this.workloads = workloads;
        this.alarms = alarms;
        budgets = new Budgets(queues, workloads, changes, alarms);
        calendar = new Calendar(queues, changes);
        learner = new RunLearner(queues, changes);
        workloads.subscribe((held, sign) -> {
            if (!queues.ranking().isEmpty()) {
                budgets.count(held, sign);
                calendar.count(held, sign);
            }
        });
    }

    /** Takes a count that was stored, or made elsewhere. */
    public void restore(String budget, BudgetUsage usage) {
        budgets.restore(budget, usage);
    }

    public PastRuns history() {
        return learner.history;
    }

    public void learn(PastRuns.Run run) {
        learner.history = learner.history.with(run);
    }

    /** Gives other policies what these have counted and learned. It may run on any thread. */
    public Consumer<TimePolicies> copier() {
        Map<String, BudgetUsage> usage = budgets.usage();
        PastRuns history = learner.history;
        return copy -> {
            usage.forEach(copy::restore);
            copy.learner.history = history;
        };
    }

    public boolean hasWork() {
        return budgets.hasWork();
    }

    /** Acts on the time and on the configuration. The caller must put each eviction on the books at once. */
    public void update(Consumer<Eviction> evict) {
        boolean reconfigured = generation != queues.generation() || deciding != workloads.deciding();
        if (!reconfigured && queues.ranking().isEmpty() && !hasWork()) {
            return;
        }
        generation = queues.generation();
        deciding = workloads.deciding();
        Consumer<Eviction> once = eviction -> {
            Reservation held = workloads.reservation(eviction.held().key());
            if (deciding && held != null && held.evictedAt() == null) {
                evict.accept(new Eviction(held, eviction.reason(), eviction.message()));
            }
        };
        var overspent = new ArrayList<Eviction>();
        budgets.update(reconfigured, overspent);
        overspent.forEach(once);
        if (reconfigured || !alarms.now().isBefore(calendar.nextChange())) {
            calendar.drawUp(alarms.now());
            calendar.evict(once);
            calendarChanged = true;
        }
        learner.update(reconfigured, alarms.now());
    }

    /** For after the rounds, whose admissions change when budgets run out. */
    public void settle() {
        if (!queues.ranking().isEmpty()) {
            budgets.plan();
        }
    }

    public Optional<Instant> nextAlarm() {
        if (queues.ranking().isEmpty()) {
            return Optional.empty();
        }
        return Stream.concat(
                        Stream.of(budgets.nextChange(), calendar.nextChange()).filter(Instant.MAX::isAfter),
                        queues.ranking().stream()
                                .filter(queue -> queue.strict() || queue.line().backfills())
                                .flatMap(queue -> queue.line().nextChange().stream()))
                .min(Comparator.naturalOrder());
    }

    public Ticket ticketOf(Ticket ticket, Demand demand) {
        return budgets.ticketOf(ticket, demand);
    }

    public Reservation charged(Reservation held) {
        return budgets.charged(held);
    }

    /** Judges a workload as {@link FlavorAssigner} does, and against its budgets and its tree's reservations. */
    public Assignment assign(QueueState queue, Waiter waiter, Preemptor preemptor, Map<ScanId, Integer> from) {
        Function<FlavorGate, Assignment> assigner =
                gate -> new FlavorAssigner(queue, queues.catalog(), policy, preemptor, gate).assign(waiter, from);
        if (!applyTo(queue, waiter.ticket())) {
            return assigner.apply(FlavorGate.OPEN);
        }
        if (calendar.of(queue) != null
                && !waiter.ticket().standing().reservation().isEmpty()) {
            preemptor.harmless();
        }
        return new PolicyCheck(budgets, calendar, queue, waiter.ticket(), alarms.now()).assign(assigner);
    }

    /** Whether a budget or a reservation may hold up a queue's workloads. */
    public boolean restrict(String clusterQueue) {
        QueueState queue = queues.findClusterQueue(clusterQueue);
        return queue != null && queue.line().rules().restricted();
    }

    private static boolean applyTo(QueueState queue, Ticket ticket) {
        return queue.line().rules().restricted()
                || !ticket.standing().reservation().isEmpty();
    }

    /** Whether an earlier answer still holds, now that others have been admitted. */
    public boolean allow(QueueState queue, Ticket ticket, Assignment assignment) {
        return new PolicyCheck(budgets, calendar, queue, ticket, alarms.now()).objection(assignment) == null;
    }

    /** Whether a queue may grow by this much for an unknown time, and keep its reservations. */
    public boolean allowGrowth(QueueState queue, Usage more) {
        TreeCalendar tree = calendar.of(queue);
        return tree == null
                || tree.clash(queue, more, Instant.MAX, Set.of(), alarms.now()).isEmpty();
    }

    /** What an assignment takes of the quota that is not reserved. */
    public Usage chargeOf(QueueState queue, Ticket ticket, Usage usage) {
        TreeCalendar tree = applyTo(queue, ticket) ? calendar.of(queue) : null;
        return tree == null ? usage : tree.chargeOf(queue, ticket, usage);
    }

    public Optional<OfBudget> budget(String name) {
        return budgets.report(name);
    }

    public Optional<OfReservation> reservation(String name) {
        return calendar.report(name);
    }

    /** Why a new reservation, or a new version of one, might not find its quota free. */
    public Optional<String> shortfallOf(String name, AdvanceReservation.Spec spec) {
        return calendar.shortfallOf(name, spec, alarms.now());
    }

    public List<String> takeChangedBudgets() {
        return budgets.takeChanged();
    }

    public boolean takeCalendarChange() {
        boolean changed = calendarChanged;
        calendarChanged = false;
        return changed;
    }
}
