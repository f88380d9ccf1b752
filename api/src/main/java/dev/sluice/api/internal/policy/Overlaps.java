package dev.sluice.api.internal.policy;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Quantity;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Finds which reservations are open together. */
public final class Overlaps {
    /** Every week is like the last, until the clocks change. */
    public static final Duration TWO_WEEKS = Duration.ofDays(15);

    /** Long enough to meet each change of the clocks. */
    public static final Duration A_YEAR = Duration.ofDays(380);

    /** The first moment at which exactly these are open. */
    public record Peak(Instant at, Set<String> open) {}

    private record Opening(String name, Timetable.Window window) {}

    private Overlaps() {}

    /** In order of time. It looks {@code horizon} ahead of now, and as far ahead of each first window. */
    public static List<Peak> peaks(
            Map<String, Timetable> timetables,
            Instant now,
            Duration horizon,
            BiPredicate<String, Timetable.Window> counts) {
        var anchors = new TreeSet<>(List.of(now));
        timetables.values().stream().map(Timetable::start).filter(now::isBefore).forEach(anchors::add);
        var firsts = new LinkedHashMap<Set<String>, Instant>();
        Instant covered = now;
        for (Instant anchor : anchors) {
            Instant from = Collections.max(List.of(anchor, covered));
            Instant until = anchor.plus(horizon);
            var openings = new TreeMap<Instant, List<Opening>>();
            timetables.forEach((name, timetable) -> timetable
                    .from(from)
                    .takeWhile(window -> window.opens().isBefore(until))
                    .filter(window -> counts.test(name, window))
                    .forEach(window -> openings.computeIfAbsent(
                                    Collections.max(List.of(from, window.opens())), absent -> new ArrayList<>())
                            .add(new Opening(name, window))));
            var open = new HashMap<String, Instant>();
            openings.forEach((at, opening) -> {
                open.values().removeIf(closes -> !closes.isAfter(at));
                opening.forEach(each -> open.put(each.name, each.window.closes()));
                firsts.putIfAbsent(new TreeSet<>(open.keySet()), at);
            });
            covered = until;
        }
        return firsts.entrySet().stream()
                .map(first -> new Peak(first.getValue(), first.getKey()))
                .toList();
    }

    /** Why a queue's own quota cannot hold one of its reservations beside the others, if it cannot. */
    public static Optional<String> overbooking(
            String name,
            Map<String, AdvanceReservation.Spec> ofQueue,
            ClusterQueue.Spec queue,
            Instant now,
            Duration horizon) {
        AdvanceReservation.Spec own = requireNonNull(ofQueue.get(name));
        var all = new HashMap<>(ofQueue);
        // A calendar of hundreds has few that meet.
        all.values().removeIf(other -> endsBefore(other, own.start()) || endsBefore(own, other.start()));
        List<Peak> peaks = null;
        for (AdvanceReservation.Amount wanted : own.resources()) {
            Quantity quota = quotaOf(queue, wanted);
            if (quota.signum() == 0) {
                return Optional.of("ClusterQueue %s has no quota of its own for %s in flavor %s"
                        .formatted(own.clusterQueue(), wanted.name(), wanted.flavor()));
            }
            Function<Set<String>, Quantity> sum = names -> names.stream()
                    .flatMap(each -> requireNonNull(all.get(each)).resources().stream())
                    .filter(each ->
                            each.flavor().equals(wanted.flavor()) && each.name().equals(wanted.name()))
                    .map(AdvanceReservation.Amount::amount)
                    .reduce(Quantity.ZERO, Quantity::plus);
            if (sum.apply(all.keySet()).compareTo(quota) <= 0) {
                continue;
            }
            if (peaks == null) {
                var timetables = new HashMap<String, Timetable>();
                all.forEach((each, spec) -> timetables.put(each, spec.timetable()));
                peaks = peaks(timetables, now, horizon, (each, window) -> true);
            }
            for (Peak peak : peaks) {
                if (peak.open.contains(name) && sum.apply(peak.open).compareTo(quota) > 0) {
                    String others = peak.open.stream()
                            .filter(each -> !each.equals(name))
                            .limit(10)
                            .collect(Collectors.joining(", "));
                    return Optional.of(
                            "overbooked: %s%s %s in flavor %s would be reserved, and ClusterQueue %s has a quota of %s"
                                    .formatted(
                                            others.isEmpty()
                                                    ? ""
                                                    : "at " + peak.at.truncatedTo(ChronoUnit.SECONDS)
                                                            + ", together with " + others + ", ",
                                            sum.apply(peak.open),
                                            wanted.name(),
                                            wanted.flavor(),
                                            own.clusterQueue(),
                                            quota));
                }
            }
        }
        return Optional.empty();
    }

    private static boolean endsBefore(AdvanceReservation.Spec spec, Instant moment) {
        return spec.repeat() == null
                && spec.start().isBefore(moment)
                && spec.timetable().from(moment).findFirst().isEmpty();
    }

    private static Quantity quotaOf(ClusterQueue.Spec queue, AdvanceReservation.Amount wanted) {
        return queue.resourceGroups().stream()
                .flatMap(group -> group.flavors().stream())
                .filter(flavor -> flavor.name().equals(wanted.flavor()))
                .flatMap(flavor -> flavor.resources().stream())
                .filter(quota -> quota.name().equals(wanted.name()))
                .map(ResourceGroup.ResourceQuota::nominalQuota)
                .findFirst()
                .orElse(Quantity.ZERO);
    }
}
