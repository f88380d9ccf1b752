package dev.sluice.console;

import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.internal.Lines;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Reads queues with a user's own credentials. */
public final class Reader {
    final ApiClient client;

    /** Empty for all of them. */
    final String namespace;

    private @Nullable List<ResourceType> jobTypes;

    public Reader(ApiClient client, String namespace) {
        this.client = client;
        this.namespace = namespace;
    }

    public String namespace() {
        return namespace;
    }

    public ApiClient client() {
        return client;
    }

    public List<JsonNode> list(ResourceType type, String within, String labelSelector) {
        return client.list(type, within, labelSelector);
    }

    public void forEach(ResourceType type, String within, String labelSelector, Consumer<JsonNode> action) {
        client.forEach(type, within, labelSelector, action);
    }

    /** The built-in kinds of job, and those that the server says are declared. While it is down, the former alone. */
    public List<ResourceType> jobTypes() {
        if (jobTypes == null) {
            List<ResourceType> declared = Json.decodeAll(
                    client.send(Request.get(
                                    "/apis/" + Lines.typeOf(Kind.WORKLOAD).apiVersion()))
                            .join()
                            .body()
                            .path(InstallationKeys.DECLARED_KINDS),
                    ResourceType.class);
            jobTypes = Stream.concat(
                            KindRegistry.BUILT_IN.adapters().stream()
                                    .map(JobKind::type)
                                    .filter(type -> declared.stream()
                                            .noneMatch(other -> other.group().equals(type.group())
                                                    && other.kind().equals(type.kind()))),
                            declared.stream())
                    .toList();
        }
        return jobTypes;
    }

    List<LocalQueue> localQueues() {
        return list(Kind.LOCAL_QUEUE.type(), namespace, "").stream()
                .map(queue -> Json.decode(queue, LocalQueue.class))
                .toList();
    }
}
