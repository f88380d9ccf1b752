package dev.sluice.scheduler;

import dev.sluice.scheduler.queue.CohortTree;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.round.Contest;
import dev.sluice.scheduler.round.Context;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.round.internal.ParkedQueues;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Decides which queues play rounds together, for the cohort trees in which something has changed. */
final class Contests {
    private final Context context;
    private final RoundListener listener;
    private final Map<CohortTree, ParkedQueues> parked = new HashMap<>();
    private int generation;

    Contests(Context context, RoundListener listener) {
        this.context = context;
        this.listener = listener;
    }

    Deque<Contest> due() {
        if (generation != context.queues().generation()) {
            // A change of configuration builds every tree anew.
            generation = context.queues().generation();
            parked.clear();
        }
        Map<CohortTree, Boolean> trees = takeChanges();
        var contests = new ArrayDeque<Contest>();
        if (context.policy().blockUntilPodsReady()) {
            // One admission blocks every tree, so their heads must compete in the same rounds.
            List<QueueState> all = trees.keySet().stream()
                    .flatMap(tree -> tree.queues().stream())
                    .distinct()
                    .toList();
            contests.add(new Contest(context, all, trees.containsValue(true), listener));
            return contests;
        }
        Set<QueueState> placingQueues = context.queues().placing();
        var placing = new HashMap<>(trees);
        placing.keySet()
                .removeIf(tree -> tree.queues().isEmpty()
                        || !placingQueues.contains(tree.queues().get(0)));
        if (!placing.isEmpty()) {
            trees.keySet().removeAll(placing.keySet());
            contests.add(new Contest(context, List.copyOf(placingQueues), placing.containsValue(true), listener));
        }
        trees.forEach((tree, usageMoved) -> contests.add(
                context.policy().fairSharing() == null
                        ? new Contest(context, parked.computeIfAbsent(tree, ParkedQueues::new), usageMoved, listener)
                        : new Contest(context, tree.queues(), usageMoved, listener)));
        return contests;
    }

    /** The contests have already played out what their own decisions changed. */
    void played() {
        var unused = takeChanges();
    }

    /** For each tree that has changed, whether its usage has. */
    private Map<CohortTree, Boolean> takeChanges() {
        var trees = new LinkedHashMap<CohortTree, Boolean>();
        context.changes().takeQueuesToTry().forEach(queue -> note(queue, false, trees));
        context.changes().takeQueuesWhoseUsageMoved().forEach(queue -> note(queue, true, trees));
        return trees;
    }

    private void note(QueueState queue, boolean usageMoved, Map<CohortTree, Boolean> trees) {
        trees.put(queue.tree(), usageMoved);
        ParkedQueues inTree = parked.get(queue.tree());
        if (inTree != null) {
            inTree.unpark(queue);
        }
    }
}
