package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.TopologyAssignment;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.write.Timers;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the engine in step with the stored Workloads, and remembers its decisions until they are stored. A reservation
 * that is not stored yet stays on the books until the Workload has changed. Its write carries the old resource version,
 * so from then on no lost or late copy of that write can land.
 */
public final class EngineFeed {
    private static final Duration BENCH_TIME = Duration.ofSeconds(30);

    private record Unwritten(Admission admission, long generation, String joins) {
        /** A label does not count toward the generation. */
        boolean isFor(Meta workload) {
            return generation == workload.generation() && joins.equals(PolicyKeys.reservationOf(workload));
        }
    }

    /** New domains stand for as long as the stored ones are still those that they replace. */
    private record Move(List<Optional<TopologyAssignment>> from, Decision.Place to) {}

    private record Bench(Key key) {}

    private final Cluster cluster;
    final Engine engine;
    final WorkloadInputs inputs;
    private final Timers timers;
    private final Consumer<Key> replan;
    private final Arrivals arrivals = new Arrivals(this::refresh);
    private final Map<Key, Unwritten> reservations = new HashMap<>();
    private final Map<Key, Decision> evictions = new HashMap<>();
    private final Map<Key, Move> moves = new HashMap<>();

    /** Workloads as they will be once a larger reservation is stored. */
    private final Map<Key, Workload> growths = new HashMap<>();

    private final Set<Key> revoked = new HashSet<>();
    private final Map<Key, SetAsideObjects.Entry> unwritable = new HashMap<>();

    public EngineFeed(Cluster cluster, Engine engine, WorkloadInputs inputs, Timers timers, Consumer<Key> replan) {
        this.cluster = cluster;
        this.engine = engine;
        this.inputs = inputs;
        this.timers = timers;
        this.replan = replan;
    }

    public Arrivals arrivals() {
        return arrivals;
    }

    /** Decisions that are not stored when a term ends are withdrawn, since the next leader will make its own. */
    public void setLeading(boolean leading) {
        engine.setDeciding(leading);
        arrivals.setOrdering(leading);
        List<Key> unwritten = Stream.of(reservations, evictions, moves, growths)
                .flatMap(decisions -> decisions.keySet().stream())
                .sorted()
                .toList();
        Stream.of(reservations, evictions, moves, growths).forEach(Map::clear);
        unwritten.forEach(this::reset);
    }

    private void reset(Key key) {
        engine.remove(key);
        refresh(key);
    }

    /** Tells the engine afresh of each workload that it has wrong, and returns those. */
    public List<Key> correctEngine() {
        return correctEngine(Stream.concat(cluster.workloads.all().stream().map(Workload::key), unstored()));
    }

    /** Those that the engine has and the cache has not. */
    public Stream<Key> unstored() {
        return engine.reports().workloads().filter(key -> cluster.workloads.get(key) == null);
    }

    /** The same as {@link #correctEngine()} among these. */
    public List<Key> correctEngine(Stream<Key> workloads) {
        List<Key> wrong = workloads
                .filter(key -> !reservations.containsKey(key)
                        && !evictions.containsKey(key)
                        && !moves.containsKey(key)
                        && !growths.containsKey(key)
                        && !isRight(key))
                .toList();
        wrong.forEach(this::reset);
        return wrong;
    }

    private boolean isRight(Key key) {
        Workload workload = cluster.workloads.get(key);
        if (workload == null) {
            return engine.reports().demand(key).isEmpty()
                    && engine.reports().reservation(key).isEmpty();
        }
        Function<Reservation, List<Object>> gist =
                held -> List.of(held.clusterQueue(), held.usage(), held.bookings(), held.evictedAt() == null);
        Optional<Reservation> due = workload.reservation()
                .filter(admission -> workload.live())
                .map(admission -> inputs.reservation(workload, admission, timers.now()));

        return due.map(gist).equals(engine.reports().reservation(key).map(gist))
                && (engine.reports().demand(key).isPresent() == isEligible(workload)
                        || arrivals.isKeptBack(key, cluster.clusterQueueOf(workload), workload.submittedAt()));
    }

    /** Tells the engine how the workload stands now, and has its next write planned. */
    public void refresh(Key key) {
        replan.accept(key);
        Workload workload = asItWillBe(key);
        if (workload == null || workload.reservation().isEmpty() || workload.is(Conditions.EVICTED)) {
            revoked.remove(key);
        } else if (!workload.spec().active()) {
            revoked.add(key);
        }
        if (workload == null || !workload.live() || workload.reservation().isPresent()) {
            Optional.ofNullable(unwritable.remove(key)).ifPresent(cluster.setAside::remove);
        }
        Admission admission = workload == null || !workload.live()
                ? null
                : workload.reservation().orElse(null);
        Unwritten unwritten = reservations.remove(key);
        Move move = moves.remove(key);
        if (workload != null && admission != null) {
            if (move != null && move.from.equals(domainsOf(admission)) && !workload.is(Conditions.EVICTED)) {
                moves.put(key, move);
                admission = admission.placed(move.to.domains());
            }
            engine.hold(inputs.reservation(workload, admission, timers.now()));
            if (workload.is(Conditions.EVICTED)) {
                evictions.remove(key);
            }
            return;
        }
        boolean eligible = workload != null && isEligible(workload);
        if (workload != null && eligible && unwritten != null && unwritten.isFor(workload.metadata())) {
            reservations.put(key, unwritten);
            if (workload.replaces().isPresent()
                    || !inputs.surchargeOf(workload, unwritten.admission).isEmpty()) {
                // It is charged only for what other workloads do not pay for, and that may have changed.
                engine.hold(inputs.reservation(workload, unwritten.admission, timers.now()));
            }
            return;
        }
        evictions.remove(key);
        if (workload == null
                || !eligible
                || (engine.reports().demand(key).isEmpty()
                        && arrivals.keepsBack(key, cluster.clusterQueueOf(workload), workload.submittedAt()))) {
            engine.remove(key);
        } else {
            engine.enqueue(
                    AgingClock.resumed(inputs.ticket(workload), workload, timers.now()), inputs.demand(workload));
        }
    }

    /** The write of a growth carries the old version, so once that has changed it has landed or never will. */
    private @Nullable Workload asItWillBe(Key key) {
        Workload stored = cluster.workloads.get(key);
        growths.computeIfPresent(
                key, (same, grown) -> stored != null && stored.metadata().equals(grown.metadata()) ? grown : null);
        return growths.getOrDefault(key, stored);
    }

    /** Takes the quota before it is stored, as for any reservation. */
    void grow(Workload grown) {
        growths.put(grown.key(), grown);
        engine.hold(inputs.reservation(grown, grown.reservation().orElseThrow(), timers.now()));
    }

    private static List<Optional<TopologyAssignment>> domainsOf(Admission admission) {
        return admission.podSetAssignments().stream()
                .map(each -> Optional.ofNullable(each.topologyAssignment()))
                .toList();
    }

    private boolean isEligible(Workload workload) {
        WorkloadStatus status = workload.status();
        return workload.live()
                && !workload.is(Conditions.QUOTA_RESERVED)
                && !workload.is(Conditions.DEACTIVATION_TARGET)
                && workload.condition(Conditions.REQUEUED).map(Condition::holds).orElse(true)
                && (status.requeueState() == null || status.requeueState().requeueAt() == null)
                && status.admissionChecks().stream()
                        .noneMatch(check ->
                                check.state() == CheckState.State.Retry || check.state() == CheckState.State.Rejected)
                && workload.admissionGates().isEmpty()
                && !Hold.isOn(workload)
                && !cluster.setAside.freezes(workload.metadata())
                && !timers.isSet(new Bench(workload.key()));
    }

    public void accept(Decision decision) {
        Key key = decision.ticket().key();
        if (decision instanceof Decision.Reserve reserve) {
            Workload workload = requireNonNull(cluster.workloads.get(key));
            reservations.put(
                    key,
                    new Unwritten(
                            inputs.admission(workload, reserve.admission()),
                            workload.metadata().generation(),
                            PolicyKeys.reservationOf(workload.metadata())));
        } else if (decision instanceof Decision.Place place) {
            moves.put(
                    key,
                    new Move(
                            domainsOf(requireNonNull(cluster.workloads.get(key))
                                    .reservation()
                                    .orElseThrow()),
                            place));
        } else if (decision instanceof Decision.Preempt || decision instanceof Decision.Requeue) {
            evictions.put(key, decision);
        } else {
            throw new IllegalStateException("unknown decision " + decision);
        }
        replan.accept(key);
    }

    /** A deactivation frees quota at once, so the eviction must follow even if the workload is active again by then. */
    boolean isRevoked(Key key) {
        return revoked.contains(key);
    }

    Optional<Admission> unwrittenReservation(Key key) {
        return Optional.ofNullable(reservations.get(key)).map(Unwritten::admission);
    }

    Optional<Decision> unwrittenEviction(Key key) {
        return Optional.ofNullable(evictions.get(key));
    }

    Optional<Decision.Place> unwrittenPlacement(Key key) {
        return Optional.ofNullable(moves.get(key)).map(Move::to);
    }

    /** The write may have cancelled the reservation at once, which the stored Workload alone would not show. */
    void written(Key key) {
        reservations.remove(key);
        refresh(key);
    }

    /** The API server refuses this workload's admission. Its quota goes to others, and it is tried again later. */
    void bench(Meta workload, String refusal) {
        Key key = workload.key();
        var entry = new SetAsideObjects.Entry(
                Kind.WORKLOAD.type(),
                workload.slim(Map.of()),
                SetAsideObjects.Cause.UNWRITABLE,
                "its admission cannot be stored: " + refusal,
                false);
        unwritable.put(key, entry);
        cluster.setAside.add(entry);
        timers.set(new Bench(key), timers.now().plus(BENCH_TIME), () -> refresh(key));
        reservations.remove(key);
        evictions.remove(key);
        engine.remove(key);
    }
}
