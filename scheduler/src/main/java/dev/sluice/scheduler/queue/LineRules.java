package dev.sluice.scheduler.queue;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.quota.Pair;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;

/** Works out how a queue's line must be ordered. */
final class LineRules {
    private LineRules() {}

    static OrderRules of(QueueState queue, Policy policy, Catalog catalog, boolean restricted) {
        QueueState.Settings settings = queue.settings();
        ClusterQueue.AdmissionScope scope = queue.spec().admissionScope();
        var capacity = new HashMap<String, Long>();
        if (settings.learns()) {
            ResourceGroup.forEachQuota(
                    queue.spec().resourceGroups(),
                    (flavor, quota) -> capacity.merge(
                            quota.name(),
                            queue.node.account(new Pair(flavor, quota.name())).potential(),
                            Amounts::add));
            capacity.values().removeIf(amount -> amount == 0);
        }
        var rules = new OrderRules(
                policy.usageSharing() != null
                        && scope != null
                        && scope.admissionMode() == ClusterQueue.AdmissionMode.UsageBasedAdmissionFairSharing,
                settings.learns()
                        ? OrderRules.Backfill.LEARNED
                        : settings.backfill() ? OrderRules.Backfill.BY_LIMITS : OrderRules.Backfill.NONE,
                settings.aging(),
                capacity,
                catalog.reservations.entrySet().stream()
                        .filter(entry -> entry.getValue().spec().clusterQueue().equals(queue.name()))
                        .map(Map.Entry::getKey)
                        .collect(Collectors.toSet()),
                restricted);
        return rules.equals(OrderRules.USUAL) ? OrderRules.USUAL : rules;
    }
}
