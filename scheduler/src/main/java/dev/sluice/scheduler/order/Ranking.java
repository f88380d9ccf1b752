package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.Aging;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.order.internal.Rank;
import dev.sluice.scheduler.order.internal.RunPredictor;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Gives the workloads of one line their ranks, and knows whose rank has gone out of date. */
final class Ranking {
    /** Under learned backfill, a workload that has waited this long goes by its age, before the short and small. */
    private static final Duration PATIENCE = Duration.ofHours(12);

    /** Time limits keep a reservation from slipping, so it may be given later. */
    private static final Duration PATIENCE_WITH_LIMITS = Duration.ofHours(24);

    /** Costs are rounded to so many for each doubling, so that a slightly different guess moves nobody. */
    private static final int COSTS_PER_DOUBLING = 4;

    private static final Comparator<Waiter> BY_EXPIRY =
            Comparator.comparingLong(Ranking::expiryOf).thenComparing(Waiter::ticket);

    private final OrderRules rules;
    private final long stepMicros;
    private final NavigableSet<Waiter> expiring = new TreeSet<>(BY_EXPIRY);
    private final Map<PastRuns.Kin, Set<Waiter>> families = new LinkedHashMap<>();
    private RunPredictor predictor = RunPredictor.NONE;
    private long nowMicros;
    private int capped;

    Ranking(OrderRules rules) {
        this.rules = rules;
        stepMicros = micros(rules.aging().step());
    }

    private static long micros(Duration time) {
        return time.toSeconds() * 1_000_000 + time.toNanosPart() / 1000;
    }

    private static long expiryOf(Waiter waiter) {
        return requireNonNull(waiter.place.standing().rank()).expiresAtMicros();
    }

    RunPredictor predictor() {
        return predictor;
    }

    long steps() {
        return stepMicros == 0 ? 0 : nowMicros / stepMicros;
    }

    void add(Waiter waiter) {
        Ticket ticket = waiter.ticket();
        waiter.place = ticket.with(ticket.standing().ranked(rankOf(waiter)));
        capped += waiter.place.tier() == Rank.Tier.CAPPED ? 1 : 0;
        if (expiryOf(waiter) != Long.MAX_VALUE) {
            expiring.add(waiter);
        }
        if (rules.learned()) {
            families.computeIfAbsent(ticket.kin().wholeFamily(), absent -> new LinkedHashSet<>())
                    .add(waiter);
        }
    }

    void remove(Waiter waiter) {
        capped -= waiter.place.tier() == Rank.Tier.CAPPED ? 1 : 0;
        expiring.remove(waiter);
        families.computeIfPresent(
                waiter.ticket().kin().wholeFamily(),
                (family, members) -> members.remove(waiter) && members.isEmpty() ? null : members);
    }

    private Rank rankOf(Waiter waiter) {
        Ticket ticket = waiter.ticket();
        if (rules.reservations().contains(ticket.standing().reservation())) {
            return new Rank(Rank.Tier.RESERVED, ticket.priority(), 0, 0, Long.MAX_VALUE, Aging.NONE, 0);
        }
        long since = Amounts.add(ticket.queuedAtMicros(), ticket.standing().pausedMicros());
        long overdueAt = Amounts.add(since, micros(predictor.mostlyLimited() ? PATIENCE_WITH_LIMITS : PATIENCE));
        boolean byCost = rules.learned() && nowMicros < overdueAt;
        long cost = byCost ? costOf(waiter) : Long.MIN_VALUE;
        long expiry = byCost ? overdueAt : Long.MAX_VALUE;
        if (stepMicros == 0) {
            return new Rank(Rank.Tier.RISING, ticket.priority(), cost, 0, expiry, rules.aging(), since);
        }
        long firstStep = Math.floorDiv(since, stepMicros);
        long phase = Math.floorMod(since, stepMicros);
        long lastStep =
                Amounts.add(firstStep + (phase == 0 ? 0 : 1), rules.aging().max());
        return steps() >= lastStep
                ? new Rank(
                        Rank.Tier.CAPPED,
                        ticket.priority() + rules.aging().max(),
                        cost,
                        0,
                        expiry,
                        rules.aging(),
                        since)
                : new Rank(
                        Rank.Tier.RISING,
                        ticket.priority() - firstStep,
                        cost,
                        phase,
                        Math.min(expiry, Amounts.multiply(lastStep, stepMicros)),
                        rules.aging(),
                        since);
    }

    /** Its run time, times its largest share of any resource. */
    private long costOf(Waiter waiter) {
        var amounts = new HashMap<String, Long>();
        waiter.demand()
                .podSets()
                .forEach(podSet ->
                        podSet.total().forEach((resource, amount) -> amounts.merge(resource, amount, Amounts::add)));
        double share = 1e-9;
        for (Map.Entry<String, Long> capacity : rules.capacity().entrySet()) {
            share = Math.max(share, (double) amounts.getOrDefault(capacity.getKey(), 0L) / capacity.getValue());
        }
        long seconds = predictor.typical(
                waiter.ticket().kin(), waiter.ticket().timing().limit());
        return Math.round(COSTS_PER_DOUBLING * Math.log(share * (double) seconds) / Math.log(2));
    }

    /** Returns the workloads whose ranks have expired. */
    List<Waiter> advanceTo(Instant now) {
        nowMicros = micros(Duration.between(Instant.EPOCH, now));
        return expiring.isEmpty() || expiryOf(expiring.first()) > nowMicros
                ? List.of()
                : expiring.stream()
                        .takeWhile(waiter -> expiryOf(waiter) <= nowMicros)
                        .toList();
    }

    /** Returns the workloads whose costs this changes. */
    List<Waiter> predictBy(RunPredictor next) {
        RunPredictor last = predictor;
        predictor = next;
        Set<PastRuns.Kin> overrun = new HashSet<>();
        Stream.concat(last.overruns().keySet().stream(), next.overruns().keySet().stream())
                .filter(kin -> !Objects.equals(
                        last.overruns().get(kin), next.overruns().get(kin)))
                .forEach(kin -> overrun.add(kin.wholeFamily()));
        return families.entrySet().stream()
                .filter(family -> last.mostlyLimited() != next.mostlyLimited()
                        || overrun.contains(family.getKey())
                        || !last.history()
                                .of(family.getKey())
                                .equals(next.history().of(family.getKey())))
                .flatMap(family -> family.getValue().stream())
                .filter(waiter -> !rankOf(waiter).equals(waiter.place.standing().rank()))
                .toList();
    }

    /** Whether the next aging step can take a workload past one that has all its points. */
    boolean hasOvertaking() {
        return capped > 0 && !expiring.isEmpty();
    }

    /** When time alone may next change the order, or {@link Long#MAX_VALUE}. */
    long nextChangeMicros() {
        long expiry = expiring.isEmpty() ? Long.MAX_VALUE : expiryOf(expiring.first());
        return hasOvertaking() ? Math.min(expiry, (steps() + 1) * stepMicros) : expiry;
    }
}
