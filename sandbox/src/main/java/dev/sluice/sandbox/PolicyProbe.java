package dev.sluice.sandbox;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The API server fails the outage policy's calls for a new CRD until it has next read the schemas, which takes seconds. */
record PolicyProbe(ApiClient client) {
    boolean knowsEveryKind() {
        return OutageKeys.VERSIONS.stream()
                .flatMap(version -> client.find(OutageKeys.policies(version).path(Key.of(OutageKeys.POLICY))).stream())
                .flatMap(policy ->
                        policy.at("/spec/matchConstraints/resourceRules").valueStream())
                .flatMap(this::customKindOf)
                .allMatch(this::knows);
    }

    /** Empty if it is built in, or not installed. */
    private Stream<ResourceType> customKindOf(JsonNode rule) {
        String group = Json.textAt(rule, "/apiGroups/0");
        String version = Json.textAt(rule, "/apiVersions/0");
        String plural = Json.textAt(rule, "/resources/0");
        return Stream.of(group)
                .filter(name -> name.contains("."))
                .flatMap(name -> client.find("/apis/" + name + "/" + version).stream())
                .flatMap(served -> served.path("resources").valueStream())
                .filter(resource -> Json.text(resource, "name").equals(plural))
                .map(resource -> new ResourceType(group, version, Json.text(resource, "kind"), plural));
    }

    private boolean knows(ResourceType type) {
        ObjectNode probe = type.named(new Key("default", "probe"));
        probe.withObject("/metadata/labels").put(Keys.QUEUE_NAME, "probe");
        // The policy's conditions read the spec, and it skips an object that has none.
        probe.putObject("spec");
        return client.send(Request.post(type.collection("default") + "?dryRun=All", probe))
                        .join()
                        .code()
                != 503;
    }
}
