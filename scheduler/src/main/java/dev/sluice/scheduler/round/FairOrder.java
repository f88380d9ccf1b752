package dev.sluice.scheduler.round;

import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Share;
import dev.sluice.scheduler.quota.Trial;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Hands out heads by a contest in each cohort, from the bottom up. Usage may change between two calls to next. */
final class FairOrder implements Iterator<Head> {
    /** The head that a node puts forward, and how that node would stand with the head's request added. */
    private record Offer(Head head, boolean borrows, Share share) {}

    private static final Comparator<Offer> MERIT =
            Comparator.comparing(Offer::borrows).thenComparing(Offer::share).thenComparing(Offer::head, Head.BY_TICKET);

    private final Map<QuotaNode, Head> heads = new LinkedHashMap<>();
    private final Map<QuotaNode, Optional<Offer>> offers = new HashMap<>();

    FairOrder(List<Head> heads) {
        heads.forEach(head -> this.heads.put(head.queue().node(), head));
    }

    @Override
    public boolean hasNext() {
        return !heads.isEmpty();
    }

    @Override
    public Head next() {
        Head winner = choice(heads.keySet().iterator().next().root()).orElseThrow();
        heads.remove(winner.queue().node());
        // Only the nodes above the winner can gain usage or lose their offer.
        for (QuotaNode node = winner.queue().node(); node != null; node = node.parent()) {
            offers.remove(node);
        }
        return winner;
    }

    private Optional<Head> choice(QuotaNode node) {
        return Optional.ofNullable(heads.get(node))
                .or(() -> node.children().stream()
                        .map(this::offer)
                        .flatMap(Optional::stream)
                        .min(MERIT)
                        .map(Offer::head));
    }

    private Optional<Offer> offer(QuotaNode node) {
        if (!offers.containsKey(node)) {
            offers.put(node, choice(node).map(head -> {
                try (var trial = new Trial()) {
                    trial.take(head.queue().node(), head.usage());
                    return new Offer(head, node.isOverInAny(head.usage().pairs()), node.share());
                }
            }));
        }
        return offers.getOrDefault(node, Optional.empty());
    }
}
