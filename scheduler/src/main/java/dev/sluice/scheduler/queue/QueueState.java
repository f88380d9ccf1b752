package dev.sluice.scheduler.queue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.policy.Aging;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Fleet;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One ClusterQueue. It outlives its object for as long as workloads hold quota under its name. */
public final class QueueState {
    /** What the engine takes from a ClusterQueue object. Writing its status changes none of this. */
    public record Settings(
            ClusterQueue.Spec spec,
            Duration minRuntime,
            boolean terminating,
            boolean backfill,
            boolean learns,
            Aging aging) {
        public Settings(ClusterQueue.Spec spec, Duration minRuntime, boolean terminating, boolean backfill) {
            this(spec, minRuntime, terminating, backfill, false, Aging.NONE);
        }

        public Settings(ClusterQueue.Spec spec, Duration minRuntime, boolean terminating) {
            this(spec, minRuntime, terminating, false);
        }

        static final Settings MISSING =
                new Settings(Json.decode(Json.object(), ClusterQueue.Spec.class), Duration.ZERO, true);

        public static Settings of(ClusterQueue queue) {
            return new Settings(
                    queue.spec(),
                    SluiceAnnotations.minRuntime(queue.metadata()),
                    queue.metadata().deleting(),
                    SluiceAnnotations.backfills(queue.metadata()),
                    queue.metadata().annotation(Keys.BACKFILL).equals(PolicyKeys.LEARNED),
                    Aging.of(queue.metadata()));
        }
    }

    /** The room that a preemptor is waiting for: where its scans began when it found it, and who was evicted. */
    public record Claim(Key preemptor, Map<ScanId, Integer> scanFrom, Set<Key> victims, Set<String> victimQueues) {}

    private final String name;
    private final Fleet fleet;
    private Holdings holdings = new Holdings();
    private final NavigableSet<Reservation> reservations = new TreeSet<>(Reservation.VICTIM_ORDER);
    private final Map<String, ResourceGroup> groupsByResource = new HashMap<>();
    private Settings settings = Settings.MISSING;
    private boolean exists;
    private @Nullable Claim claim;
    private Usage withheld = Usage.NONE;
    private Predicate<Ticket> inReservation = ticket -> false;
    Activity activity = Activity.MISSING;
    Line line = new Line(OrderRules.USUAL);
    QuotaNode node = new QuotaNode(null, List.of(), 1);
    CohortTree tree = new CohortTree();

    boolean impliesTopology;

    QueueState(String name, Fleet fleet) {
        this.name = name;
        this.fleet = fleet;
    }

    void configure(@Nullable Settings newSettings) {
        exists = newSettings != null;
        settings = requireNonNullElse(newSettings, Settings.MISSING);
        groupsByResource.clear();
        spec().resourceGroups()
                .forEach(group -> group.coveredResources().forEach(resource -> groupsByResource.put(resource, group)));
    }

    void add(Reservation reservation, int sign) {
        if (sign > 0) {
            reservations.add(reservation);
        } else {
            reservations.remove(reservation);
        }
        holdings.add(reservation, sign);
        node.add(reservation.usage(), sign);
        tree.noteUsageOf(this);
    }

    /** Returns whether that made a difference. */
    boolean recount() {
        Usage before = holdings.reserved().usage();
        holdings = new Holdings();
        reservations.forEach(reservation -> holdings.add(reservation, 1));
        Usage usage = holdings.reserved().usage();
        return !usage.equals(before)
                || node.pairs().stream()
                        .anyMatch(
                                pair -> node.account(pair).used() != Amounts.add(usage.get(pair), withheld.get(pair)));
    }

    /** What its open Reservations have unused. It counts as used, which keeps it from this queue and from its cohort. */
    Usage withheld() {
        return withheld;
    }

    public void withhold(Usage unused) {
        node.add(withheld, -1);
        withheld = unused;
        node.add(withheld, 1);
        tree.noteUsageOf(this);
    }

    /** Whether a workload runs on a Reservation's quota, so that its end would free that for no other. */
    public boolean isInReservation(Ticket ticket) {
        return inReservation.test(ticket);
    }

    public void setInReservation(Predicate<Ticket> test) {
        inReservation = test;
    }

    public String name() {
        return name;
    }

    public boolean exists() {
        return exists;
    }

    public Settings settings() {
        return settings;
    }

    public ClusterQueue.Spec spec() {
        return settings.spec();
    }

    /** Whether a workload with this usage must pass admission checks before it starts. */
    public boolean hasChecksFor(Usage usage) {
        return !spec().checkRules().isEmpty()
                && !spec().checksFor(usage.pairs().stream().map(Pair::flavor).toList())
                        .isEmpty();
    }

    /** Backfill has its own rule for who may pass. */
    public boolean strict() {
        return !settings.backfill && spec().queueingStrategy() == ClusterQueue.QueueingStrategy.StrictFIFO;
    }

    public @Nullable ResourceGroup groupCovering(String resource) {
        return groupsByResource.get(resource);
    }

    public boolean covers(String resource) {
        return groupsByResource.containsKey(resource);
    }

    public Activity activity() {
        return activity;
    }

    public Line line() {
        return line;
    }

    public QuotaNode node() {
        return node;
    }

    public CohortTree tree() {
        return tree;
    }

    public Fleet fleet() {
        return fleet;
    }

    /** Whether every flavor has a Topology, so that even pods that ask for none are placed. */
    public boolean impliesTopology() {
        return impliesTopology;
    }

    /** Takes room on nodes, or with -1 frees it, for as long as the trial is open. */
    public void book(Trial trial, List<Booking> bookings, int direction) {
        if (!bookings.isEmpty()) {
            trial.apply(sign -> fleet.book(bookings, sign * direction));
        }
    }

    /** Its order and its reasons, for other threads to read. */
    public Lineup publish() {
        var available = new HashMap<Pair, Long>();
        if (line.size() > 0) {
            node.pairs().forEach(pair -> available.put(pair, node.account(pair).available()));
        }
        return line.lineup(
                activity.active()
                        ? null
                        : Refusal.saying(
                                activity.stopped() ? Refusal.Reason.Suspended : Refusal.Reason.Misconfigured,
                                activity.message(),
                                false),
                available);
    }

    public Holdings holdings() {
        return holdings;
    }

    /** In the order of {@link Reservation#VICTIM_ORDER}. */
    public Set<Reservation> reservations() {
        return Collections.unmodifiableSet(reservations);
    }

    public @Nullable Claim claim() {
        return claim;
    }

    public void setClaim(@Nullable Claim newClaim) {
        claim = newClaim;
    }
}
