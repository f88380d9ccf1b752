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

/** Those of a workload's pod sets that are placed. Every question leaves the books as it found them. */
public final class Gangs {
    public static final Gangs NONE = new Gangs(List.of());

    private final List<Squad> squads;

    private Gangs(List<Squad> squads) {
        this.squads = squads;
    }

    /** {@code flavors} has the flavor of each pod set to be placed, which must suit its layout. */
    public static Gangs of(
            Fleet fleet, List<PodSetDemand> podSets, Map<String, String> flavors, Configuration.Placing rules) {
        var squads = new ArrayList<Squad>();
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
                            && Squad.gangOf(first).layout().explicit())
                    .findFirst()
                    .orElse(null);
            if (second == null) {
                squads.add(new Squad(fleet, flavor, first, null, rules));
            } else {
                left.remove(second);
                squads.add(
                        first.count() < second.count()
                                ? new Squad(fleet, flavor, second, first, rules)
                                : new Squad(fleet, flavor, first, second, rules));
            }
        }
        return new Gangs(squads);
    }

    public boolean isEmpty() {
        return squads.isEmpty();
    }

    public boolean usesFlavor(String flavor) {
        return squads.stream().anyMatch(squad -> squad.tree.flavor.equals(flavor));
    }

    /** Null if there is no room. */
    public @Nullable List<Booking> place() {
        return place(false, squad -> {});
    }

    /** Where the pods would go if no workload had any room booked. */
    public @Nullable List<Booking> placeAlone() {
        return place(true, squad -> {});
    }

    public boolean fit() {
        return place() != null;
    }

    /** Why they do not {@link #fit}. */
    public String shortfall() {
        var text = new StringBuilder();
        place(
                false,
                squad -> text.append("couldn't assign flavors to pod set ")
                        .append(squad.workers.name())
                        .append(": ")
                        .append(squad.shortfall()));
        return text.toString();
    }

    private @Nullable List<Booking> place(boolean bare, Consumer<Squad> failed) {
        if (squads.isEmpty()) {
            return List.of();
        }
        var all = new ArrayList<Booking>();
        try (var earlier = new Trial()) {
            for (Iterator<Squad> rest = squads.iterator(); rest.hasNext(); ) {
                Squad squad = rest.next();
                List<Booking> own = squad.place(bare);
                if (own == null) {
                    failed.accept(squad);
                    return null;
                }
                all.addAll(own);
                if (rest.hasNext()) {
                    earlier.apply(sign -> own.forEach(booking -> squad.fleet.book(booking, sign, bare)));
                }
            }
        }
        return all;
    }

    /** Each pod set's whole assignment: what was booked for it, and where the pods that it joins are. */
    public Map<String, TopologyDomains> assignments(List<Booking> bookings) {
        var assignments = new HashMap<String, TopologyDomains>();
        bookings.forEach(booking -> assignments.put(booking.podSet(), booking.where()));
        for (Squad squad : squads) {
            for (PodSetDemand podSet : squad.podSets()) {
                List<TopologyDomains.Domain> joins = Squad.gangOf(podSet).joins();
                if (!joins.isEmpty()) {
                    assignments.computeIfPresent(
                            podSet.name(),
                            (name, added) -> squad.fleet.merged(
                                    squad.tree, Stream.concat(joins.stream(), added.domains().stream())));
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
        if (squads.isEmpty()) {
            return held;
        }
        try (var mending = new Mending(squads.get(0).fleet, held, lost)) {
            return squads.stream().allMatch(mending::mend) ? mending.result() : null;
        }
    }

    /** Tells the bookings of others that could make room for {@link #mend}. */
    public Predicate<Booking> nearLosses(List<Booking> held, Map<String, Map<String, Integer>> lost) {
        Predicate<Booking> near = booking -> false;
        for (Squad squad : squads) {
            if (squad.podSets().stream().anyMatch(podSet -> lost.containsKey(podSet.name()))) {
                List<String> scope = Mending.scopeOf(squad, held, lost);
                near = near.or(booking -> booking.where().domains().stream()
                        .flatMap(share -> Stream.ofNullable(squad.fleet.pathOf(squad.tree, share.values())))
                        .anyMatch(path -> path.subList(0, scope.size()).equals(scope)));
            }
        }
        return near;
    }
}
