package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * The overview {@code quotas}: the rules that bind one namespace, whose members may not read the objects that hold them.
 * It has the shapes of those objects, less all that tells of other namespaces.
 */
record QuotaOverview(ClusterState cluster) {
    /** Anyone can point a LocalQueue at any ClusterQueue, so only those that take the namespace's jobs count. */
    Optional<ClusterQueue> queueBehind(LocalQueue local) {
        return Optional.ofNullable(cluster.get(
                        Kind.CLUSTER_QUEUE,
                        ClusterQueue.class,
                        Key.of(local.spec().clusterQueueName())))
                .filter(queue -> queue.spec().namespaceSelector() != null
                        && queue.spec()
                                .namespaceSelector()
                                .matches(cluster.labelsOf(local.key().namespace())));
    }

    ObjectNode of(Parameters parameters) {
        String namespace = parameters.namespace();
        var queues = new TreeMap<String, ClusterQueue>();
        cluster.all(Kind.LOCAL_QUEUE, LocalQueue.class)
                .filter(local -> local.key().namespace().equals(namespace))
                .flatMap(local -> queueBehind(local).stream())
                .forEach(queue -> queues.put(queue.key().name(), queue));
        Set<String> cohorts = queues.values().stream()
                .flatMap(queue -> Cohorts.above(queue, cluster).stream())
                .collect(Collectors.toSet());
        ObjectNode answer = Json.object();
        ArrayNode shown = answer.putArray("clusterQueues");
        queues.values().forEach(queue -> shown.add(rulesOf(queue)));
        ArrayNode budgets = answer.putArray("budgets");
        cluster.all(PolicyKeys.BUDGET, Budget.class)
                .filter(budget -> queues.containsKey(
                                requireNonNullElse(budget.spec().clusterQueue(), ""))
                        || cohorts.contains(requireNonNullElse(budget.spec().cohort(), ""))
                        || budget.spec()
                                .localQueueKey()
                                .filter(key -> key.namespace().equals(namespace))
                                .isPresent())
                .sorted(Comparator.comparing(Budget::key))
                .forEach(budget -> budgets.add(rulesOf(budget, queues.values())));
        ArrayNode reservations = answer.putArray("reservations");
        cluster.all(PolicyKeys.RESERVATION, AdvanceReservation.class)
                .filter(reservation -> queues.containsKey(reservation.spec().clusterQueue()))
                .sorted(Comparator.comparing(AdvanceReservation::key))
                .forEach(reservation -> reservations.add(rulesOf(reservation, namespace)));
        return answer;
    }

    private static ObjectNode named(String name, Object spec) {
        return Json.object().set("metadata", Json.object().put("name", name)).set("spec", Json.tree(spec));
    }

    private static ObjectNode rulesOf(ClusterQueue queue) {
        ObjectNode rules = named(queue.key().name(), queue.spec());
        rules.withObjectProperty("spec").remove("namespaceSelector");
        ObjectNode annotations = rules.withObject("/metadata/annotations");
        queue.metadata().annotations().forEach((key, value) -> {
            if (key.startsWith(Keys.SLUICE_PREFIX)) {
                annotations.put(key, value);
            }
        });
        return rules;
    }

    /** The hours that a shared budget has used are other namespaces' too. */
    private ObjectNode rulesOf(Budget budget, Collection<ClusterQueue> queues) {
        ObjectNode rules = named(budget.key().name(), budget.spec());
        if (budget.status() != null) {
            ObjectNode status = (ObjectNode) Json.tree(budget.status());
            rules.set("status", budget.spec().localQueue() == null ? status.retain("state", "resetsAt") : status);
        }
        // A member cannot follow the cohorts upwards.
        rules.set(
                "clusterQueues",
                Json.tree(queues.stream()
                        .filter(queue -> Cohorts.above(queue, cluster)
                                .contains(requireNonNullElse(budget.spec().cohort(), "")))
                        .map(queue -> queue.key().name())
                        .toList()));
        return rules;
    }

    /** Another's shows only when it takes how much. */
    private static ObjectNode rulesOf(AdvanceReservation reservation, String namespace) {
        boolean own = reservation.spec().namespaces().contains(namespace);
        ObjectNode rules = named(own ? reservation.key().name() : "", reservation.spec());
        rules.withObjectProperty("spec").set("namespaces", Json.tree(own ? List.of(namespace) : List.of()));
        return rules;
    }
}
