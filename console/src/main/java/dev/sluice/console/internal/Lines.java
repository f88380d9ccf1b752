package dev.sluice.console.internal;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The visibility API's pages and positions, and the words for an item of them. */
public final class Lines {
    private static final String GROUP = "visibility." + Kind.GROUP;

    private Lines() {}

    /** The kind as the visibility API has it. */
    public static ResourceType typeOf(Kind kind) {
        return new ResourceType(
                GROUP, Kind.V1BETA2, kind.type().kind(), kind.type().plural());
    }

    /** Of a ClusterQueue if the key has no namespace. A stopped LocalQueue has no line. */
    public static JsonNode page(ApiClient client, Key queue, long offset, long limit) {
        return client.find(typeOf(queue.namespace().isEmpty() ? Kind.CLUSTER_QUEUE : Kind.LOCAL_QUEUE)
                                .path(queue) + "/pendingworkloads?offset=" + offset + "&limit=" + limit)
                .orElseGet(Json::object);
    }

    /** Those that wait on workers come first. */
    public static Stream<ObjectNode> itemsOf(JsonNode page) {
        return Stream.of("dispatched", "items")
                .flatMap(list -> page.path(list).valueStream())
                .map(ObjectNode.class::cast);
    }

    public static Optional<JsonNode> positionOf(ApiClient client, Key workload) {
        return client.find(typeOf(Kind.WORKLOAD).path(workload) + "/position");
    }

    /** As {@code job/train}, from the metadata of its Workload. */
    public static String jobOf(JsonNode workload) {
        JsonNode owners = workload.path("ownerReferences");
        return owners.size() == 1
                        && !Json.text(owners.path(0), "kind")
                                .equals(Kind.LOCAL_QUEUE.type().kind())
                ? Json.text(owners.path(0), "kind").toLowerCase(Locale.ROOT) + "/" + Json.text(owners.path(0), "name")
                : "workload/" + Json.text(workload, "name");
    }

    /** With the worker whose reason it is. */
    public static String why(JsonNode item) {
        String worker = Json.text(item, "worker");
        return (worker.isEmpty() ? "" : "On " + worker + ": ") + Json.textAt(item, "/waitingFor/message");
    }

    /** To follow "no estimate". A worker's items, and an older server's, give no cause. */
    public static String whyNoEstimate(JsonNode item) {
        return Arrays.stream(NoEstimate.values())
                .filter(cause -> cause.name().equals(Json.text(item, "noEstimate")))
                .map(cause -> switch (cause) {
                    case NotForecastYet -> " yet, since it is newer than the last forecast. Ask again in a few seconds";
                    case AboutToStart -> ", since it is about to start";
                    case BeyondForecast -> ", since the forecast does not reach that far down the line";
                    case UnknownRunTime ->
                        ", since a job that goes before it has no known run time. That takes " + Keys.EXPECTED_RUNTIME
                                + ", earlier runs or a time limit on that job";
                    case Blocked -> ", since it would still wait if every running job ended";
                })
                .findFirst()
                .orElse("");
    }
}
