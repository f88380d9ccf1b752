package dev.sluice.launcher.internal.ray;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.Node;
import dev.sluice.launcher.group.TaskGroup;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Pattern;

/** Where a Ray cluster keeps its jobs' logs: on its head, for as long as that lasts. */
public record Dashboard(Key head, String address, int port) {
    /** Ray answers 500 to a request that has none. */
    public static final String USER_AGENT = "sluice";

    private static final int USUAL_PORT = 8265;
    private static final int MAX_RESULT_BYTES = 4096;

    /** As {@code ray-report.sh} prints it. */
    private static final Pattern RESULT = Pattern.compile("\\[sluice-result ([0-9]{1,18}) ([A-Za-z0-9+/=]*)]");

    /** Blocks. Empty while the job's cluster has no head. */
    public static Optional<Dashboard> of(ApiClient client, TaskGroup job) {
        String namespace = job.metadata().namespace();
        return client.find(ResourceType.RAY_CLUSTER.path(
                        new Key(namespace, requireNonNull(job.spec().jobQueue()).name())))
                .filter(cluster -> Meta.of(cluster).labels().containsKey(Marks.JOB_QUEUE)
                        && !Json.textAt(cluster, "/status/head/podIP").isEmpty())
                .map(cluster -> {
                    String port = Json.textAt(cluster, "/spec/headGroupSpec/rayStartParams/dashboard-port");
                    return new Dashboard(
                            new Key(namespace, Json.textAt(cluster, "/status/head/podName")),
                            Json.textAt(cluster, "/status/head/podIP"),
                            port.matches("[0-9]{1,5}") && Integer.parseInt(port) < 65_536
                                    ? Integer.parseInt(port)
                                    : USUAL_PORT);
                });
    }

    /** The answer is an object whose field {@code logs} has the whole log. */
    public static String logPathOf(Node rayJob) {
        return "/api/jobs/" + rayJob.metadata().name() + "/logs";
    }

    /** What a pod's termination message would have been, from the end of a log. */
    public static String reportIn(String log) {
        return RESULT.matcher(log)
                .results()
                .reduce((earlier, later) -> later)
                .map(line -> {
                    long size = Long.parseLong(line.group(1));
                    if (size > MAX_RESULT_BYTES) {
                        return "!large " + size;
                    }
                    try {
                        return size == 0
                                ? "!empty"
                                : new String(Base64.getDecoder().decode(line.group(2)), UTF_8);
                    } catch (IllegalArgumentException notOurs) {
                        return "";
                    }
                })
                .orElse("");
    }

    static String withoutReport(String log) {
        return log.replaceAll("(?m)^" + RESULT.pattern() + "\n", "").replaceAll(RESULT.pattern(), "");
    }
}
