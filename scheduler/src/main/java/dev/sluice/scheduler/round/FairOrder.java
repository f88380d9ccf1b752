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
import java.util.PriorityQueue;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Hands out heads by a contest in each cohort, from the bottom up. Usage may change between two calls to next. */
final class FairOrder implements Iterator<Head> {
    /** The head that a node puts forward, and how that node would stand with the head's request added. */
    private record Offer(Head head, boolean borrows, Share share) {}

    private static final Comparator<Offer> MERIT =
            Comparator.comparing(Offer::borrows).thenComparing(Offer::share).thenComparing(Offer::head, Head.BY_TICKET);

    private final Map<QuotaNode, Head> heads = new LinkedHashMap<>();

    /** For each cohort, what its children put forward, best first. */
    private final Map<QuotaNode, Queue<Offer>> offers = new HashMap<>();

    private @Nullable QuotaNode lastWinner;

    FairOrder(List<Head> heads) {
        heads.forEach(head -> this.heads.put(head.queue().node(), head));
    }

    @Override
    public boolean hasNext() {
        return !heads.isEmpty();
    }

    @Override
    public Head next() {
        // Only the nodes above the last winner can have gained usage or lost their offer.
        for (QuotaNode node = lastWinner; node != null && node.parent() != null; node = node.parent()) {
            Queue<Offer> rivals = offersTo(node.parent());
            rivals.remove();
            offer(node).ifPresent(rivals::add);
        }
        Head winner = choice(heads.keySet().iterator().next().root()).orElseThrow();
        lastWinner = winner.queue().node();
        heads.remove(lastWinner);
        return winner;
    }

    private Optional<Head> choice(QuotaNode node) {
        return node.height() == 0
                ? Optional.ofNullable(heads.get(node))
                : Optional.ofNullable(offersTo(node).peek()).map(Offer::head);
    }

    private Queue<Offer> offersTo(QuotaNode cohort) {
        Queue<Offer> made = offers.get(cohort);
        if (made == null) {
            made = new PriorityQueue<>(MERIT);
            for (QuotaNode child : cohort.children()) {
                offer(child).ifPresent(made::add);
            }
            offers.put(cohort, made);
        }
        return made;
    }

    private Optional<Offer> offer(QuotaNode node) {
        return choice(node).map(head -> {
            try (var trial = new Trial()) {
                trial.take(head.queue().node(), head.usage());
                return new Offer(head, node.isOverInAny(head.usage().pairs()), node.share());
            }
        });
    }
}
