package dev.sluice.scheduler.queue;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.scheduler.quota.QuotaNode;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Builds the quota trees from the cohorts and queues, and carries each queue's usage over into them. */
final class CohortTreeBuilder {
    private final Map<String, QuotaNode> cohorts = new TreeMap<>();

    CohortTreeBuilder() {}

    CohortTreeBuilder(Catalog catalog, Collection<QueueState> queues) {
        var trees = new LinkedHashMap<QuotaNode, CohortTree>();
        for (String cohort : catalog.cohorts.keySet()) {
            QuotaNode node = cohortNode(catalog, cohort);
            if (node != null) {
                trees.computeIfAbsent(node.root(), root -> new CohortTree());
            }
        }
        for (QueueState queue : queues) {
            ClusterQueue.Spec spec = queue.spec();
            queue.node = new QuotaNode(
                    cohortNode(catalog, spec.cohortName()),
                    spec.resourceGroups(),
                    FairSharing.weightOf(spec.fairSharing()));
            queue.tree = trees.computeIfAbsent(queue.node.root(), root -> new CohortTree());
            queue.tree.queues.add(queue);
        }
        trees.keySet().forEach(QuotaNode::sumUp);
        for (QueueState queue : queues) {
            queue.node.add(queue.holdings().reserved().usage(), 1);
            queue.node.add(queue.withheld(), 1);
            queue.tree.noteUsageOf(queue);
        }
    }

    /** Null for no cohort, and for one in or under a cycle, whose queues then stand alone and inactive. */
    private @Nullable QuotaNode cohortNode(Catalog catalog, @Nullable String name) {
        if (name == null || Catalog.isBroken(catalog.ancestry(name))) {
            return null;
        }
        QuotaNode node = cohorts.get(name);
        if (node == null) {
            Cohort.Spec spec = catalog.cohort(name);
            node = new QuotaNode(
                    cohortNode(catalog, spec.parentName()),
                    spec.resourceGroups(),
                    FairSharing.weightOf(spec.fairSharing()));
            cohorts.put(name, node);
        }
        return node;
    }

    Map<String, QuotaNode> cohorts() {
        return Collections.unmodifiableMap(cohorts);
    }
}
