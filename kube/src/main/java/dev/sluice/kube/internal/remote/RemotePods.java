package dev.sluice.kube.internal.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import java.net.URLEncoder;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** The pods of a job that runs on a worker, as its manager's visibility API offers them. */
public record RemotePods(ApiClient client, Key workload) {
    private static final ResourceType WORKLOADS =
            new ResourceType("visibility." + Kind.GROUP, Kind.V1BETA2, "Workload", "workloads");

    /** Blocks. None before the job has started, and once its copy has been deleted. */
    public List<JsonNode> list() {
        return client.find(WORKLOADS.path(workload) + "/pods").stream()
                .flatMap(list -> list.path("items").valueStream())
                .toList();
    }

    /** The parameters of a pod's own log may follow. */
    public String logOf(String pod) {
        return WORKLOADS.path(workload) + "/log?pod=" + URLEncoder.encode(pod, UTF_8) + "&";
    }
}
