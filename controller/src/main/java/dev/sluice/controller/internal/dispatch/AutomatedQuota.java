package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.multicluster.MultiKueueConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** Sets a ClusterQueue's quota to the sum of what its LocalQueues lead to on the connected workers. */
record AutomatedQuota(DispatchContext context) implements Planner {
    private static final String CONDITION = "MultiKueueManagerQuotaAutomation";
    private static final String UNSUPPORTED = "UnsupportedConfiguration";

    @Override
    public Optional<Write> plan(Key key) {
        ClusterQueue queue = context.cluster.clusterQueues.get(key);
        if (queue == null || queue.status() == null) {
            return Optional.empty();
        }
        AdmissionCheck check =
                DispatchContext.checkOfQueue(context.cluster, key.name()).orElse(null);
        if (check == null) {
            return write(
                    queue,
                    queue.status().conditions().stream()
                            .filter(condition -> !condition.type().equals(CONDITION))
                            .toList());
        }
        MultiKueueConfig.Spec config;
        try {
            config = context.configOf(check.key().name());
        } catch (InvalidInputException toldOnTheCheck) {
            return Optional.empty();
        }
        return config.quotaManagement() == MultiKueueConfig.QuotaManagement.Automated
                ? automate(queue, config)
                : report(queue, "NotRequested", "The MultiKueueConfig's quotaManagement is not Automated");
    }

    private Optional<Write> automate(ClusterQueue queue, MultiKueueConfig.Spec config) {
        List<ResourceGroup> groups = queue.spec().resourceGroups();
        if (groups.size() != 1 || groups.get(0).flavors().size() != 1) {
            return report(queue, UNSUPPORTED, "The queue needs exactly one resource group, with one flavor");
        }
        List<Key> doors = context.cluster.localQueues.all().stream()
                .filter(local ->
                        local.spec().clusterQueueName().equals(queue.key().name()))
                .map(LocalQueue::key)
                .toList();
        var sums = new TreeMap<String, Quantity>();
        for (Worker worker : config.clusters().stream()
                .flatMap(name -> context.workers.named(name).stream())
                .toList()) {
            // A sum that is low for a moment would let the cohort take quota back.
            if (worker.health().isEmpty()
                    || (worker.isConnected()
                            && !(worker.hasListed(worker.clusterQueues) && worker.hasListed(worker.localQueues)))) {
                return Optional.empty();
            }
            if (worker.isConnected() && !(worker.sees(worker.clusterQueues) && worker.sees(worker.localQueues))) {
                return report(queue, UNSUPPORTED, "The manager may not list the queues of the worker " + worker.name);
            }
            doors.stream()
                    .filter(door -> worker.isConnected())
                    .flatMap(door -> Stream.ofNullable(worker.localQueues.get(door)))
                    .map(local -> local.spec().clusterQueueName())
                    .distinct()
                    .flatMap(name -> Stream.ofNullable(worker.clusterQueues.get(name)))
                    .forEach(remote -> ResourceGroup.forEachQuota(
                            remote.spec().resourceGroups(),
                            (flavor, quota) -> sums.merge(quota.name(), quota.nominalQuota(), Quantity::plus)));
        }
        List<String> uncovered = sums.keySet().stream()
                .filter(resource -> !groups.get(0).coveredResources().contains(resource))
                .toList();
        if (!uncovered.isEmpty()) {
            return report(
                    queue,
                    UNSUPPORTED,
                    "The workers have quota for resources that the queue does not cover: "
                            + String.join(", ", uncovered));
        }
        return resize(queue, sums)
                .or(() -> report(queue, "QuotaAutomated", "The quota is the sum of the connected workers'"));
    }

    private Optional<Write> resize(ClusterQueue queue, Map<String, Quantity> sums) {
        var groups = Json.tree(queue.spec().resourceGroups());
        boolean changed = false;
        List<ResourceGroup.ResourceQuota> quotas =
                queue.spec().resourceGroups().get(0).flavors().get(0).resources();
        for (int i = 0; i < quotas.size(); i++) {
            ResourceGroup.ResourceQuota quota = quotas.get(i);
            Quantity sum = sums.getOrDefault(quota.name(), Quantity.ZERO);
            if (sum.compareTo(quota.nominalQuota()) != 0) {
                changed = true;
                Json.objectAt(groups, "/0/flavors/0/resources/" + i).set("nominalQuota", Json.tree(sum));
            }
        }
        return changed
                ? Optional.of(Write.merge(
                        Urgency.INTAKE,
                        context.cluster.clusterQueues,
                        queue.metadata(),
                        Json.object().set("spec", Json.object().set("resourceGroups", groups))))
                : Optional.empty();
    }

    private Optional<Write> report(ClusterQueue queue, String reason, String message) {
        return write(
                queue,
                Condition.of(
                                CONDITION,
                                reason.equals("QuotaAutomated"),
                                reason,
                                message,
                                queue.metadata().generation(),
                                context.now())
                        .setIn(requireNonNull(queue.status()).conditions()));
    }

    private Optional<Write> write(ClusterQueue queue, List<Condition> conditions) {
        return conditions.equals(requireNonNull(queue.status()).conditions())
                ? Optional.empty()
                : Optional.of(Write.status(
                        Urgency.QUEUE_STATUS,
                        context.cluster.clusterQueues,
                        queue.metadata(),
                        ((ObjectNode) Json.tree(queue.status())).set("conditions", Json.tree(conditions))));
    }
}
