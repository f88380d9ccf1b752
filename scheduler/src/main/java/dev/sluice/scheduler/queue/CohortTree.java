package dev.sluice.scheduler.queue;

import dev.sluice.api.meta.Key;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** The queues under one root cohort, or a lone queue. Nothing in one tree can change a decision in another. */
public final class CohortTree {

    final List<QueueState> queues = new ArrayList<>();
    private final Set<QueueState> borrowers = new LinkedHashSet<>();
    /**
     * Who has evicted whom since the tree's last new input. The rules alone allow cycles, as when shares are judged on
     * several flavors. Forbidding a repeat until something else happens makes every run of evictions end.
     */
    private final Map<Key, Set<Key>> evictions = new HashMap<>();

    public void recordEviction(Key preemptor, Key victim) {
        evictions.computeIfAbsent(preemptor, absent -> new HashSet<>()).add(victim);
    }

    public boolean wouldRepeat(Key preemptor, Key victim) {
        return evictions.getOrDefault(preemptor, Set.of()).contains(victim);
    }

    Consumer<CohortTree> copier() {
        var made = new HashMap<>(evictions);
        made.replaceAll((preemptor, victims) -> Set.copyOf(victims));
        return copy ->
                made.forEach((preemptor, victims) -> victims.forEach(victim -> copy.recordEviction(preemptor, victim)));
    }

    /** Returns whether there were any. */
    boolean forgetEvictions() {
        boolean any = !evictions.isEmpty();
        if (any) {
            evictions.clear();
        }
        return any;
    }

    /** The queues that use more than their own quota of anything. Only they can be reclaimed from. */
    public Set<QueueState> borrowers() {
        return Collections.unmodifiableSet(borrowers);
    }

    void noteUsageOf(QueueState queue) {
        if (queue.node.parent() != null && queue.node.isOverInAny(queue.node.pairs())) {
            borrowers.add(queue);
        } else {
            borrowers.remove(queue);
        }
    }

    /** In order of name. */
    public List<QueueState> queues() {
        return Collections.unmodifiableList(queues);
    }
}
