package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Pool;
import dev.sluice.controller.internal.quota.ExtraCharges;
import dev.sluice.controller.node.Ground;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.Standing;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.Gang;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.request.Placement;
import dev.sluice.scheduler.topology.Booking;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns a stored Workload into what the engine takes. */
public final class WorkloadInputs implements Demand.PodDefaults {
    /** A job's controller gets this long to react to an eviction, on top of the pods' grace period. */
    private static final Duration REACTION_TIME = Duration.ofSeconds(30);

    private static final long DEFAULT_GRACE_SECONDS = 30;
    private static final long MAX_GRACE_SECONDS = 3600;

    private final Configuration configuration;
    private final Cluster cluster;
    private final List<? extends ExtraCharges> extras;
    private final Pool pool = new Pool();
    private final Map<String, SortedMap<String, List<LimitRangeItem>>> limitRanges = new ConcurrentHashMap<>();

    public WorkloadInputs(Configuration configuration, Cluster cluster) {
        this(configuration, cluster, List.of());
    }

    public WorkloadInputs(Configuration configuration, Cluster cluster, List<? extends ExtraCharges> extras) {
        this.extras = extras;
        this.configuration = configuration;
        this.cluster = cluster;
    }

    public void setLimitRange(Key key, Cluster.@Nullable LimitRange range) {
        SortedMap<String, List<LimitRangeItem>> ranges =
                limitRanges.computeIfAbsent(key.namespace(), absent -> new ConcurrentSkipListMap<>());
        ranges.compute(key.name(), (name, old) -> range == null ? null : range.limits());
        if (ranges.isEmpty()) {
            limitRanges.remove(key.namespace());
        }
    }

    @Override
    public List<LimitRangeItem> limitRanges(String namespace) {
        SortedMap<String, List<LimitRangeItem>> ranges = limitRanges.get(namespace);
        return ranges == null
                ? List.of()
                : ranges.values().stream().flatMap(List::stream).toList();
    }

    @Override
    public Map<String, Quantity> overhead(String runtimeClass) {
        Cluster.RuntimeClass found = cluster.runtimeClasses.get(runtimeClass);
        return found == null ? Map.of() : found.overhead();
    }

    @Override
    public Placement scheduling(String runtimeClass) {
        Cluster.RuntimeClass found = cluster.runtimeClasses.get(runtimeClass);
        return found == null ? Placement.ANYWHERE : found.scheduling();
    }

    @Override
    public Configuration.Resources chargeRules(Configuration given) {
        return cluster.chargeRules.under(given);
    }

    @Override
    public SortedMap<String, Quantity> withDevices(
            Workload workload, PodSet podSet, SortedMap<String, Quantity> requests) {
        SortedMap<String, Quantity> all = requests;
        for (ExtraCharges extra : extras) {
            all = extra.requestsOf(workload, podSet, all);
        }
        return all;
    }

    /** The slice on whose quota a replacement builds, until that slice has handed it over. */
    static Optional<Workload> baseOf(Workload workload, Cluster cluster) {
        return workload.replaces()
                .map(cluster.workloads::get)
                .filter(base -> base.reservation().isPresent()
                        && !base.is(Conditions.FINISHED)
                        && !base.metadata().deleting()
                        && workload.metadata().controller().isPresent()
                        && base.metadata()
                                .controller()
                                .equals(workload.metadata().controller()));
    }

    /** Any thread may call this. */
    public Demand demand(Workload workload) {
        Demand whole = Demand.of(workload, this, configuration);
        Demand demand = baseOf(workload, cluster)
                .map(base -> whole.beyond(base, base.reservation().orElseThrow()))
                .orElse(whole);
        for (ExtraCharges extra : extras) {
            demand = extra.demandOf(workload, demand);
        }
        return pool.shared(demand);
    }

    /**
     * An admission records what all the job's pods ask for each. The engine grants a replacement only what its base
     * lacks, and adds what the pods share, which passes from one workload to the next.
     */
    Admission admission(Workload workload, Admission granted) {
        boolean replaces = workload.replaces().isPresent();
        if (!replaces && surchargeOf(workload, granted).isEmpty()) {
            return granted;
        }
        return new Admission(
                granted.clusterQueue(),
                Demand.of(workload, this, configuration).podSets().stream()
                        .map(podSet -> {
                            Admission.Assignment assignment =
                                    granted.assignment(podSet.name()).orElseThrow();
                            int count =
                                    replaces ? podSet.count() : requireNonNullElse(assignment.count(), podSet.count());
                            SortedMap<String, Long> total =
                                    podSet.withCount(count).total();
                            total.put(Amounts.PODS, (long) count);
                            assignment.flavors().keySet().forEach(resource -> total.putIfAbsent(resource, 0L));
                            total.keySet().retainAll(assignment.flavors().keySet());
                            return assignment.with(count, Amounts.quantities(total));
                        })
                        .toList());
    }

    /** Any thread may call this. */
    public Ticket ticket(Workload workload) {
        Meta metadata = workload.metadata();
        Configuration.PodsReady podsReady = configuration.waitForPodsReady();
        Instant queuedAt = workload.holding(Conditions.EVICTED)
                // A job that kept its place through its own eviction could dodge every readiness timeout.
                .filter(evicted -> evicted.reason().equals(Hold.EVICTION)
                        || (evicted.reason().equals(Evictions.ADMISSION_CHECK)
                                && StockOuts.of(metadata).flavors().isEmpty())
                        || (evicted.reason().equals(Evictions.PODS_READY_TIMEOUT)
                                && (podsReady == null || !podsReady.keepPlace())))
                .map(Condition::lastTransitionTime)
                .filter(workload.submittedAt()::isBefore)
                .orElseGet(workload::submittedAt);
        return new Ticket(
                        workload.key(),
                        metadata.uid(),
                        workload.localQueue(),
                        PriorityBoost.priorityOf(workload, configuration),
                        queuedAt,
                        metadata.creationTimestamp(),
                        metadata.ownerReferences())
                .timed(pool.shared(Timings.of(workload)))
                .with(AgingClock.applyTo(Standing.of(PolicyKeys.reservationOf(metadata), 0, null), workload, queuedAt));
    }

    Reservation reservation(Workload workload, Admission admission, Instant now) {
        Function<String, Optional<Instant>> since =
                type -> workload.holding(type).map(Condition::lastTransitionTime);
        long grace = workload.spec().podSets().stream()
                .mapToLong(podSet ->
                        podSet.podSpec().path("terminationGracePeriodSeconds").longValue(DEFAULT_GRACE_SECONDS))
                .max()
                .orElse(0);
        return new Reservation(
                ticket(workload),
                admission.clusterQueue(),
                usage(workload, admission),
                since.apply(Conditions.QUOTA_RESERVED).orElse(now),
                since.apply(Conditions.ADMITTED).orElse(null),
                workload.is(Conditions.PODS_READY),
                // Until a new reservation is stored, the condition is that of the last one.
                since.apply(Conditions.EVICTED)
                        .filter(time -> workload.is(Conditions.QUOTA_RESERVED))
                        .orElse(null),
                REACTION_TIME.plusSeconds(Math.max(0, Math.min(grace, MAX_GRACE_SECONDS))),
                isPreemptible(workload, admission),
                bookings(workload, admission));
    }

    /** The eviction of one that is set aside would never be written. */
    private boolean isPreemptible(Workload workload, Admission admission) {
        return !cluster.setAside.freezes(workload.metadata())
                && (!workload.standsForRun()
                        || !workload.is(Conditions.ADMITTED)
                        || preemptsStartedRuns(workload, admission));
    }

    /** The room that the admission records, less what a base slice has booked already. */
    private List<Booking> bookings(Workload workload, Admission admission) {
        if (!admission.hasDomains()) {
            return List.of();
        }
        List<Booking> base = baseOf(workload, cluster)
                .map(slice -> recorded(slice, slice.reservation().orElseThrow()))
                .orElse(List.of());
        List<Booking> own = recorded(workload, admission);
        return base.isEmpty()
                ? own
                : own.stream().map(booking -> booking.beyond(base)).toList();
    }

    private List<Booking> recorded(Workload workload, Admission admission) {
        var bookings = new ArrayList<Booking>();
        for (Demand.PodSetDemand podSet :
                Demand.of(workload, this, configuration).podSets()) {
            Gang gang = podSet.gang();
            admission
                    .assignment(podSet.name())
                    .ifPresent(assignment -> assignment
                            .domains()
                            .filter(where -> gang != null && podSet.count() > 0)
                            .ifPresent(where -> bookings.add(new Booking(
                                    podSet.name(),
                                    placingFlavor(assignment),
                                    requireNonNull(gang).pod(),
                                    where))));
        }
        return bookings;
    }

    /** The flavor on whose Topology a pod set is placed, or the empty string if that has gone. */
    String placingFlavor(Admission.Assignment assignment) {
        return Ground.flavorOf(assignment, cluster)
                .map(flavor -> flavor.key().name())
                .orElse("");
    }

    /** A started run cannot wait again, so evicting it throws its work away. */
    private boolean preemptsStartedRuns(Workload run, Admission admission) {
        return Stream.<Resource>concat(
                        Stream.ofNullable(cluster.clusterQueues.get(admission.clusterQueue())),
                        Stream.ofNullable(cluster.localQueues.get(run.localQueue())))
                .anyMatch(queue -> SluiceAnnotations.preemptsStartedRuns(queue.metadata()));
    }

    /** What the admission records, less the pods that are no longer needed and those that a base slice pays for. */
    Usage usage(Workload workload, Admission admission) {
        Optional<Workload> base = baseOf(workload, cluster);
        var amounts = new TreeMap<Pair, Long>();
        for (Admission.Assignment assignment : admission.podSetAssignments()) {
            Optional<PodSet> podSet = workload.spec().podSets().stream()
                    .filter(each -> each.name().equals(assignment.name()))
                    .findFirst();
            int granted = assignment.count() != null
                    ? assignment.count()
                    : podSet.map(PodSet::count).orElse(1);
            int paid = base.map(slice -> slice.neededPods(assignment.name())).orElse(0);
            int needed = Math.max(0, podSet.map(workload::neededPods).orElse(granted) - paid);
            assignment.flavors().forEach((resource, flavor) -> {
                long amount = Amounts.of(resource, assignment.resourceUsage().getOrDefault(resource, Quantity.ZERO));
                amounts.merge(
                        new Pair(flavor, resource),
                        needed < granted ? amount / granted * needed : amount,
                        Amounts::add);
            });
        }
        surchargeOf(workload, admission).forEach((pair, amount) -> amounts.merge(pair, amount, Amounts::add));
        return new Usage(amounts);
    }

    Map<Pair, Long> surchargeOf(Workload workload, Admission admission) {
        var amounts = new TreeMap<Pair, Long>();
        extras.forEach(extra -> extra.surchargeOf(workload, admission)
                .forEach((pair, amount) -> amounts.merge(pair, amount, Amounts::add)));
        return amounts;
    }
}
