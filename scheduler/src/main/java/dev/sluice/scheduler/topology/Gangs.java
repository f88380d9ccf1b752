package dev.sluice.scheduler.topology;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The workload placer. Those of a workload's pod sets that are placed. Every question leaves the books as it found
 * them.
 */
public final class Gangs {
    public static final Gangs NONE = new Gangs(List.of());

    private final List<PodSetPlacer> placers;

    private Gangs(List<PodSetPlacer> placers) {
        this.placers = placers;
    }

    /** {@code flavors} has the flavor of each pod set to be placed, which must suit its layout. */
    public static Gangs of(
            Fleet fleet, List<PodSetDemand> podSets, Map<String, String> flavors, Configuration.Placing rules) {
        var placers = new ArrayList<PodSetPlacer>();
        var left = new ArrayDeque<>(podSets);
        while (!left.isEmpty()) {
            PodSetDemand first = left.remove();
            String flavor = flavors.get(first.name());
            if (flavor == null) {
                continue;
            }
            PodSetDemand second = left.stream()
                    .filter(other -> first.group() != null
                            && first.group().equals(other.group())
                            && PodSetPlacer.gangOf(first).layout().explicit())
                    .findFirst()
                    .orElse(null);
            if (second == null) {
                placers.add(new PodSetPlacer(fleet, flavor, first, null, rules));
            } else {
                left.remove(second);
                placers.add(
                        first.count() < second.count()
                                ? new PodSetPlacer(fleet, flavor, second, first, rules)
                                : new PodSetPlacer(fleet, flavor, first, second, rules));
            }
        }
        return new Gangs(placers);
    }

    public boolean isEmpty() {
        return placers.isEmpty();
    }

    public boolean usesFlavor(String flavor) {
        return placers.stream().anyMatch(placer -> placer.tree.flavor.equals(flavor));
    }

    /** Null if there is no room. */
    public @Nullable List<Booking> place() {
        return place(false, placer -> {});
    }

    /** Where the pods would go if no workload had any room booked. */
    public @Nullable List<Booking> placeAlone() {
        return place(true, placer -> {});
    }

    public boolean fit() {
        return place() != null;
    }

    /** Why they do not {@link #fit}. */
    public String shortfall() {
        var text = new StringBuilder();
        place(
                false,
                placer -> text.append("couldn't assign flavors to pod set ")
                        .append(placer.workers.name())
                        .append(": ")
                        .append(placer.shortfall()));
        return text.toString();
    }

    private @Nullable List<Booking> place(boolean bare, Consumer<PodSetPlacer> failed) {
        if (placers.isEmpty()) {
            return List.of();
        }
        var all = new ArrayList<Booking>();
        try (var earlier = new Trial()) {
            for (Iterator<PodSetPlacer> rest = placers.iterator(); rest.hasNext(); ) {
                PodSetPlacer placer = rest.next();
                List<Booking> own = placer.place(bare);
                if (own == null) {
                    failed.accept(placer);
                    return null;
                }
                all.addAll(own);
                if (rest.hasNext()) {
                    earlier.apply(sign -> own.forEach(booking -> placer.fleet.book(booking, sign, bare)));
                }
            }
        }
        return all;
    }

    /** Each pod set's whole assignment: what was booked for it, and where the pods that it joins are. */
    public Map<String, TopologyDomains> assignments(List<Booking> bookings) {
        var assignments = new HashMap<String, TopologyDomains>();
        bookings.forEach(booking -> assignments.put(booking.podSet(), booking.where()));
        for (PodSetPlacer placer : placers) {
            for (PodSetDemand podSet : placer.podSets()) {
                List<TopologyDomains.Domain> joins = PodSetPlacer.gangOf(podSet).joins();
                if (!joins.isEmpty()) {
                    assignments.computeIfPresent(
                            podSet.name(),
                            (name, added) -> placer.fleet.merged(
                                    placer.tree, Stream.concat(joins.stream(), added.domains().stream())));
                }
            }
        }
        return assignments;
    }

    /**
     * The bookings with their lost pods placed anew, or null if there is no room for that.
     *
     * @param lost for each pod set, how many pods it has lost on each host
     */
    public @Nullable List<Booking> mend(List<Booking> held, Map<String, Map<String, Integer>> lost) {
        if (placers.isEmpty()) {
            return held;
        }
        try (var replacement = new NodeReplacement(placers.get(0).fleet, held, lost)) {
            List<Booking> mended = placers.stream().allMatch(replacement::mend) ? replacement.result() : null;
            return mended != null && placers.stream().allMatch(placer -> placer.keepsSlicesWhole(mended))
                    ? mended
                    : null;
        }
    }

    /** Tells the bookings of others that could make room for {@link #mend}. */
    public Predicate<Booking> nearLosses(List<Booking> held, Map<String, Map<String, Integer>> lost) {
        Predicate<Booking> near = booking -> false;
        for (PodSetPlacer placer : placers) {
            if (placer.podSets().stream().anyMatch(podSet -> lost.containsKey(podSet.name()))) {
                List<String> scope = NodeReplacement.scopeOf(placer, held, lost);
                near = near.or(booking -> booking.where().domains().stream()
                        .flatMap(share -> Stream.ofNullable(placer.fleet.pathOf(placer.tree, share.values())))
                        .anyMatch(path -> path.subList(0, scope.size()).equals(scope)));
            }
        }
        return near;
    }
}
