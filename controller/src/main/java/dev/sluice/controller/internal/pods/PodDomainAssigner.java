package dev.sluice.controller.internal.pods;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.conversion.TopologyDomains.Domain;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.controller.node.Ground;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which of one pod set's pods goes to which of its domains. No domain ever gets more pods than it was assigned.
 *
 * <p>Say that the assignment is 2 pods on node a and 1 on node b. The pods of rank 0 and 1 go to a and rank 2 goes to
 * b, in whatever order they are created. If b is then replaced by c, the pod on b is displaced, and its successor goes
 * to c.
 */
final class PodDomainAssigner {
    private final Ground ground;
    private final PodSet podSet;
    private final TopologyDomains where;
    private final Map<Domain, Integer> vacancies = new HashMap<>();
    private final Map<ManagedPod, Domain> seated = new LinkedHashMap<>();
    private final Set<ManagedPod> displaced = new LinkedHashSet<>();
    private final Map<ManagedPod, Domain> chosen = new HashMap<>();

    /** {@code released} are the pods that take room. */
    PodDomainAssigner(Ground ground, List<ManagedPod> released) {
        this.ground = ground;
        podSet = ground.podSet();
        where = ground.where();
        var shares = new HashMap<List<String>, Domain>();
        where.domains().forEach(share -> {
            shares.put(share.values(), share);
            vacancies.put(share, share.count());
        });
        // Where a domain has lost some of its places, the pods that run there keep the rest.
        released.stream()
                .sorted(Comparator.comparing((ManagedPod member) -> !member.alive())
                        .thenComparing(member -> !member.bound))
                .forEach(member -> where.valuesIn(member.nodeSelector()).ifPresent(values -> {
                    Domain share = shares.get(values);
                    if (share != null && take(share)) {
                        seated.put(member, share);
                    } else {
                        displaced.add(member);
                    }
                }));
    }

    private boolean take(Domain share) {
        boolean vacant = vacancies.getOrDefault(share, 0) > 0;
        if (vacant) {
            vacancies.merge(share, -1, Integer::sum);
        }
        return vacant;
    }

    /** The released pods whose places have moved elsewhere. */
    Set<ManagedPod> displaced() {
        return displaced;
    }

    /** The domain of each gated pod that can have one now. */
    Map<ManagedPod, Domain> seat(List<ManagedPod> gated) {
        var ranks = new HashMap<ManagedPod, Long>();
        List<ManagedPod> all = Stream.concat(seated.keySet().stream().filter(ManagedPod::alive), gated.stream())
                .toList();
        all.forEach(member -> rankOf(member).ifPresent(rank -> ranks.put(member, rank)));
        if (ranks.size() < all.size()) {
            fill(where.domains(), gated);
        } else if (!seatByRank(ranks, gated)) {
            List<String> levels = ground.levels();
            seatBySlice(
                    where.domains(),
                    all.stream()
                            .sorted(Comparator.comparing(member -> ranks.getOrDefault(member, 0L)))
                            .toList(),
                    ranks,
                    levels,
                    Layout.of(podSet).objectionTo(levels).isPresent()
                            ? List.of()
                            : Layout.of(podSet).layersAlong(levels));
        }
        return chosen;
    }

    private Optional<Long> rankOf(ManagedPod member) {
        PodSet.TopologyRequest request = podSet.topologyRequest();
        if (request == null || request.podIndexLabel() == null) {
            return Optional.empty();
        }
        Map<String, String> labels = member.metadata.labels();
        // Workers count from 1 after their leader, except in a Job, where every index starts at 0.
        long offset = (podSet.group() != null
                                && podSet.count() > 1
                                && !request.podIndexLabel().equals(Keys.JOB_COMPLETION_INDEX)
                        ? 1
                        : 0)
                + number(podSet.annotation(Keys.POD_INDEX_OFFSET)).orElse(0L);
        return number(labels.get(request.podIndexLabel()))
                .flatMap(index -> (request.subGroupIndexLabel() == null
                                ? Optional.of(0L)
                                : number(labels.get(request.subGroupIndexLabel())))
                        .map(subGroup -> index + subGroup * podSet.subGroupSize() - offset));
    }

    private static Optional<Long> number(@Nullable String text) {
        try {
            return Optional.ofNullable(text).map(digits -> (long) Integer.parseInt(digits.strip()));
        } catch (NumberFormatException malformed) {
            return Optional.empty();
        }
    }

    private boolean isSound(Domain share) {
        return ground.ailmentOf(share) == Ground.Ailment.NONE;
    }

    /** Returns whether the ranks decide. A pod whose node ails then waits for the replacement, if there is to be one. */
    private boolean seatByRank(Map<ManagedPod, Long> ranks, List<ManagedPod> gated) {
        var starts = new TreeMap<Long, Domain>();
        long total = 0;
        for (Domain share : where.domains()) {
            starts.put(total, share);
            total += share.count();
        }
        boolean hasSpare = ground.spare() > 0;
        var places = new HashMap<ManagedPod, Domain>();
        var taken = new HashSet<Long>();
        for (Map.Entry<ManagedPod, Long> entry : ranks.entrySet()) {
            long rank = entry.getValue();
            if (rank < 0 || rank >= total || !taken.add(rank)) {
                return false;
            }
            Domain place = starts.floorEntry(rank).getValue();
            Domain present = seated.get(entry.getKey());
            if (present == null ? hasSpare && !isSound(place) : !present.equals(place)) {
                return false;
            }
            places.put(entry.getKey(), place);
        }
        gated.forEach(member -> {
            Domain place = requireNonNull(places.get(member));
            if (isSound(place) && accepts(member, place) && take(place)) {
                chosen.put(member, place);
            }
        });
        return true;
    }

    /** After a swap the ranks no longer follow the list, but each slice must still keep to one domain. */
    private void seatBySlice(
            List<Domain> shares,
            List<ManagedPod> pods,
            Map<ManagedPod, Long> ranks,
            List<String> levels,
            List<PodSet.SliceConstraint> layers) {
        if (layers.isEmpty()) {
            fill(shares, pods.stream().filter(ManagedPod::awaitsRelease).toList());
            return;
        }
        int size = layers.get(0).size();
        List<String> path = levels.subList(0, levels.indexOf(layers.get(0).topology()) + 1);
        var homes = new LinkedHashMap<List<String>, Home>();
        var homeOf = new HashMap<Domain, Home>();
        for (Domain share : shares) {
            Map<String, String> labels = ground.labelsOf(share);
            if (labels.keySet().containsAll(path)) {
                Home home = homes.computeIfAbsent(
                        path.stream()
                                .map(level -> labels.getOrDefault(level, ""))
                                .toList(),
                        absent -> new Home());
                home.shares.add(share);
                home.room += share.count();
                homeOf.put(share, home);
            }
        }
        var slices = new TreeMap<Long, List<ManagedPod>>();
        pods.forEach(pod -> slices.computeIfAbsent(
                        Math.floorDiv(ranks.getOrDefault(pod, 0L), size), absent -> new ArrayList<>())
                .add(pod));
        // Slices that run whole come first, so that they are never the ones to move.
        var homeless = new ArrayList<List<ManagedPod>>();
        slices.values().stream()
                .sorted(Comparator.comparingLong(
                        slice -> -slice.stream().filter(seated::containsKey).count()))
                .forEach(slice -> slice.stream()
                        .flatMap(pod -> Stream.ofNullable(seated.get(pod)))
                        .flatMap(share -> Stream.ofNullable(homeOf.get(share)))
                        .findFirst()
                        .filter(home -> home.room > 0)
                        .ifPresentOrElse(home -> home.admit(slice, size), () -> homeless.add(slice)));
        Iterator<List<ManagedPod>> waiting = homeless.stream()
                .filter(slice -> slice.stream().anyMatch(ManagedPod::awaitsRelease))
                .iterator();
        for (Home home : homes.values()) {
            while (home.room > 0 && waiting.hasNext()) {
                List<ManagedPod> slice = waiting.next();
                slice.stream().filter(seated::containsKey).forEach(displaced::add);
                home.admit(slice.stream().filter(ManagedPod::awaitsRelease).toList(), size);
            }
            seatBySlice(home.shares, home.pods, ranks, levels, layers.subList(1, layers.size()));
        }
    }

    /** One domain at a slice's level. */
    private static final class Home {
        final List<Domain> shares = new ArrayList<>();
        final List<ManagedPod> pods = new ArrayList<>();
        long room;

        void admit(List<ManagedPod> slice, int size) {
            pods.addAll(slice);
            room -= size;
        }
    }

    private void fill(List<Domain> shares, List<ManagedPod> gated) {
        var left = new LinkedHashSet<>(gated);
        for (Domain share : shares) {
            if (vacancies.getOrDefault(share, 0) == 0 || !isSound(share)) {
                continue;
            }
            for (Iterator<ManagedPod> pods = left.iterator();
                    pods.hasNext() && vacancies.getOrDefault(share, 0) > 0; ) {
                ManagedPod pod = pods.next();
                if (accepts(pod, share) && take(share)) {
                    chosen.put(pod, share);
                    pods.remove();
                }
            }
        }
    }

    /** JobSet pins each follower to its leader's domain as it creates it, and makes a new one if the leader moves. */
    private boolean accepts(ManagedPod pod, Domain share) {
        String level = pod.metadata.annotation(Keys.JOBSET_EXCLUSIVE);
        String pinned = pod.nodeSelector().get(level);
        return pinned == null || pinned.equals(ground.labelsOf(share).get(level));
    }
}
