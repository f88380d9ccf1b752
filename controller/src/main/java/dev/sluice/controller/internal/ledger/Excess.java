package dev.sluice.controller.internal.ledger;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.Store;
import dev.sluice.scheduler.quota.Pair;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * How a job's pods compare with its allowance. There is no excess while every sum holds, whichever pod set uses it.
 * Where one does not, the pods beyond their pod set's count are to blame first, and the size of the others after that.
 */
final class Excess {
    /** Pods of one lot that have places in one pod set, or would need some there. */
    private record Share(PodLedger.Lot lot, Allowance.Places places, Map<Pair, Long> charges) {}

    private record Pod(Meta metadata, Share share) {}

    /** The pods that are too many. */
    final Set<Key> surplus = new LinkedHashSet<>();

    /** The pods that may run on other nodes than their flavors'. */
    final Set<Key> astray = new LinkedHashSet<>();

    /** The requests of the pods that are larger than their places. */
    final Map<Allowance.Places, Map<String, Quantity>> oversized = new LinkedHashMap<>();

    private final Allowance allowance;
    private final Map<Pair, Long> used = new HashMap<>();
    private final List<Share> shares = new ArrayList<>();

    Excess(Allowance allowance, List<PodLedger.Lot> running, PodLedger ledger, Store<BoundPod> pods) {
        this.allowance = allowance;
        var taken = new HashMap<Allowance.Places, Integer>();
        running.stream()
                .sorted(Comparator.comparingInt(
                        lot -> allowance.candidatesFor(lot.profile).size()))
                .forEach(lot -> enter(lot, taken));
        if (used.keySet().stream().anyMatch(this::isExceeded)) {
            blameCounts(ledger, pods);
        }
        if (!allowance.envelope && used.keySet().stream().anyMatch(this::isExceeded)) {
            blameSizes();
        }
    }

    private void enter(PodLedger.Lot lot, Map<Allowance.Places, Integer> taken) {
        List<Allowance.Places> suited = allowance.candidatesFor(lot.profile).stream()
                .filter(places -> allowance.isOnItsFlavors(lot.profile, places))
                .toList();
        if (suited.isEmpty()) {
            astray.addAll(lot.pods);
            return;
        }
        Allowance.Places best = suited.size() == 1
                ? suited.get(0)
                : Collections.min(
                        suited,
                        Comparator.comparing((Allowance.Places places) ->
                                        taken.getOrDefault(places, 0) + lot.pods.size() > places.count)
                                .thenComparing(places -> !allowance.fitsOnePlace(lot, places))
                                .thenComparingLong(places -> places.perPod(Amounts.CPU)));
        taken.merge(best, lot.pods.size(), Integer::sum);
        var share = new Share(lot, best, allowance.chargesOf(lot, best));
        shares.add(share);
        share.charges.forEach(
                (pair, amount) -> used.merge(pair, Amounts.multiply(amount, lot.pods.size()), Amounts::add));
    }

    private boolean isExceeded(Pair pair) {
        return used.getOrDefault(pair, 0L) > allowance.reserved(pair);
    }

    /** The pods that the job's own controller made keep their places first, and of those the oldest, which have done most work. */
    private void blameCounts(PodLedger ledger, Store<BoundPod> pods) {
        List<Pod> byClaim = shares.stream()
                .flatMap(share -> share.lot.pods.stream()
                        .flatMap(key -> Stream.ofNullable(pods.get(key)))
                        .map(pod -> new Pod(pod.metadata(), share)))
                .sorted(Comparator.comparing((Pod pod) -> !pod.share.lot.place.owned())
                        .thenComparing(pod -> !pod.share.lot.profile.podSet().equals(pod.share.places.podSet.name()))
                        .thenComparing(pod -> pod.metadata.creationTimestamp())
                        .thenComparing(pod -> pod.metadata.name()))
                .toList();
        var taken = new HashMap<Allowance.Places, Integer>();
        var suspects = new ArrayDeque<Pod>();
        for (Pod pod : byClaim) {
            if (allowance.envelope
                    || (ledger.wasResized(pod.metadata.key())
                            && !allowance.fitsOnePlace(pod.share.lot, pod.share.places))
                    || taken.merge(pod.share.places, 1, Integer::sum) > pod.share.places.count) {
                suspects.addFirst(pod);
            }
        }
        for (Pod pod : suspects) {
            if (pod.share.charges.entrySet().stream()
                    .anyMatch(charge -> charge.getValue() > 0 && isExceeded(charge.getKey()))) {
                surplus.add(pod.metadata.key());
                pod.share.charges.forEach((pair, amount) -> used.merge(pair, -amount, Long::sum));
            }
        }
    }

    private void blameSizes() {
        for (Share share : shares) {
            if (!surplus.containsAll(share.lot.pods) && !allowance.fitsOnePlace(share.lot, share.places)) {
                allowance
                        .beyondTemplate(share.lot, share.places)
                        .forEach((resource, amount) -> oversized
                                .computeIfAbsent(share.places, absent -> new TreeMap<>())
                                .merge(resource, amount, Quantity::max));
            }
        }
    }
}
