package dev.sluice.sandbox.internal.operators;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Answers each ProvisioningRequest with one simulated node for each pod, and removes those again once they are unused. */
final class SimulatedAutoscaler {
    private static final ResourceType REQUEST =
            new ResourceType("autoscaling.x-k8s.io", "v1", "ProvisioningRequest", "provisioningrequests");
    private static final ResourceType TEMPLATE = new ResourceType("", "v1", "PodTemplate", "podtemplates");

    /** On a node, and as the detail {@code Id}: which request it was made for. */
    private static final String POOL = "sandbox.sluice.dev/pool";

    /** In a pod's node selector: {@code none} fails its request, and {@code later} leaves it waiting. */
    private static final String STOCK = "sandbox.sluice.dev/stock";

    private static final int MAX_NODES = 100;

    private record Pods(JsonNode spec, int count) {
        Map<String, String> selector() {
            return Json.textMap(spec.path("nodeSelector"));
        }

        /** Init containers are counted as if they ran beside the others, which can only make a node too large. */
        Map<String, Quantity> requests() {
            var sum = new TreeMap<String, Quantity>();
            spec.findValues("requests")
                    .forEach(requests -> Quantity.parseAll(requests)
                            .forEach((name, amount) -> sum.merge(name, amount, Quantity::plus)));
            return sum;
        }
    }

    private final ApiClient client;

    SimulatedAutoscaler(ApiClient client) {
        this.client = client;
    }

    void start() {
        StandIn.repeat("autoscaler", this::look);
    }

    private void look() {
        Map<String, List<JsonNode>> pools = client.list(ResourceType.NODE, "", POOL).stream()
                .collect(Collectors.groupingBy(
                        node -> Json.text(node.at("/metadata/labels"), POOL), HashMap::new, Collectors.toList()));
        for (JsonNode request : client.list(REQUEST, "", "")) {
            List<JsonNode> nodes = requireNonNullElse(pools.remove(poolOf(request)), List.of());
            // It answers once, and leaves the conditions to whoever wants to try what may follow.
            if (request.at("/status/conditions").isEmpty()) {
                StandIn.attempt(() -> serve(request, nodes));
            }
        }
        pools.values().forEach(nodes -> nodes.forEach(this::removeIfUnused));
    }

    private static String poolOf(JsonNode request) {
        return "pool-" + Meta.of(request).uid().substring(0, 8);
    }

    private void serve(JsonNode request, List<JsonNode> nodes) {
        var sets = new ArrayList<Pods>();
        for (JsonNode podSet : request.at("/spec/podSets")) {
            var name = new Key(Key.of(request).namespace(), Json.textAt(podSet, "/podTemplateRef/name"));
            Optional<JsonNode> template = client.find(TEMPLATE.path(name));
            if (template.isEmpty()) {
                answer(request, "Failed", true, "There is no PodTemplate " + name.name());
                return;
            }
            sets.add(new Pods(
                    template.get().at("/template/spec"), podSet.path("count").intValue(1)));
        }
        List<String> stock = sets.stream()
                .map(pods -> pods.selector().getOrDefault(STOCK, ""))
                .toList();
        long wanted = sets.stream().mapToLong(Pods::count).sum();
        if (stock.contains("none") || wanted > MAX_NODES) {
            answer(request, "Failed", true, "Out of stock: the simulated cloud has no " + wanted + " such nodes");
        } else if (stock.contains("later")) {
            answer(request, "Provisioned", false, "Waiting for the simulated cloud to have " + wanted + " such nodes");
        } else if (nodes.size() < wanted) {
            sets.stream()
                    .flatMap(pods -> Collections.nCopies(pods.count, pods).stream())
                    .skip(nodes.size())
                    .forEach(pod -> addNode(poolOf(request), pod));
        } else if (nodes.stream().allMatch(node -> node.at("/spec/taints").isEmpty())) {
            answer(request, "Provisioned", true, "Added " + wanted + " simulated nodes");
        }
    }

    private void addNode(String pool, Pods pod) {
        String name = pool + "-" + UUID.randomUUID().toString().substring(0, 8);
        ObjectNode node = ResourceType.NODE.named(Key.of(name));
        ObjectNode labels = node.withObject("/metadata/labels")
                .put("kubernetes.io/os", "linux")
                .put("sandbox.sluice.dev/rack", pool);
        pod.selector().forEach(labels::put);
        labels.put(Keys.HOSTNAME, name).put(POOL, pool);
        node.withObject("/status").set("allocatable", Json.tree(pod.requests()));
        node.withObject("/status/allocatable").put("pods", "1");
        client.call(Request.post(ResourceType.NODE.collection(""), node));
    }

    private void answer(JsonNode request, String type, boolean holds, String message) {
        Meta metadata = Meta.of(request);
        ObjectNode status = Json.object();
        status.putObject("provisioningClassDetails").put("Id", poolOf(request));
        status.putArray("conditions")
                .add(Json.tree(Condition.of("Accepted", true, "Simulated", "", metadata.generation(), Instant.now())))
                .add(Json.tree(Condition.of(type, holds, "Simulated", message, metadata.generation(), Instant.now())));
        client.call(Request.put(
                REQUEST.path(metadata.key()) + "/status",
                Json.objectAt(request, "").set("status", status)));
    }

    private void removeIfUnused(JsonNode node) {
        String unended = "?fieldSelector=status.phase!=Succeeded,status.phase!=Failed,spec.nodeName="
                + Key.of(node).name();
        if (client.call(Request.get(ResourceType.POD.collection("") + unended))
                .path("items")
                .isEmpty()) {
            client.call(Request.deleteAnyVersion(ResourceType.NODE, Meta.of(node)));
        }
    }
}
