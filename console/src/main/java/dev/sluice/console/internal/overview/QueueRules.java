package dev.sluice.console.internal.overview;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** The objects that say what queues may use. Someone who may not list them gets those that bind one namespace, from Sluice. */
public final class QueueRules {
    private final ApiClient client;
    private final List<JsonNode> clusterQueues;
    private final @Nullable JsonNode ofNamespace;

    public QueueRules(ApiClient client, String namespace) {
        this.client = client;
        Optional<List<JsonNode>> all = listIfAllowed(Kind.CLUSTER_QUEUE.type());
        ofNamespace = all.isPresent()
                ? null
                : Optional.of(namespace)
                        .filter(name -> !name.isEmpty())
                        .flatMap(name -> new Overviews(client, name).ifOffered("quotas", Map.of()))
                        .orElseGet(Json::object);
        clusterQueues = all.orElseGet(() -> given("clusterQueues"));
    }

    /** Whether these are all the cluster's, with their status. */
    public boolean areWhole() {
        return ofNamespace == null;
    }

    public SortedMap<String, ClusterQueue> clusterQueues() {
        var byName = new TreeMap<String, ClusterQueue>();
        clusterQueues.forEach(json -> byName.put(Key.of(json).name(), Json.decode(json, ClusterQueue.class)));
        return byName;
    }

    public List<Cohort> cohorts() {
        return (areWhole() ? listIfAllowed(Kind.COHORT.type()).orElse(List.of()) : List.<JsonNode>of())
                .stream().map(json -> Json.decode(json, Cohort.class)).toList();
    }

    /** Empty if the user may not see them. */
    public Optional<List<JsonNode>> budgets() {
        return areWhole() ? listIfAllowed(PolicyKeys.BUDGET) : Optional.of(given("budgets"));
    }

    public Optional<List<JsonNode>> reservations() {
        return areWhole() ? listIfAllowed(PolicyKeys.RESERVATION) : Optional.of(given("reservations"));
    }

    private List<JsonNode> given(String field) {
        return requireNonNull(ofNamespace).path(field).valueStream().toList();
    }

    private Optional<List<JsonNode>> listIfAllowed(ResourceType type) {
        try {
            return Optional.of(client.list(type, "", ""));
        } catch (ApiException e) {
            if (e.code() == 403) {
                return Optional.empty();
            }
            throw e;
        }
    }
}
