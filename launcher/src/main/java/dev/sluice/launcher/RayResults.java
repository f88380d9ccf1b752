package dev.sluice.launcher;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Names;
import dev.sluice.kube.ApiClient;
import dev.sluice.launcher.group.Node;
import dev.sluice.launcher.group.Progress;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.ray.Dashboard;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.RequestOptions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;

/** Fetches a Ray job's result as the job ends, since its cluster may stop soon after. */
final class RayResults {
    private static final int TRIES = 2;
    private static final Duration TIME_TO_CONNECT = Duration.ofSeconds(2);
    private static final Duration TIME_TO_READ = Duration.ofSeconds(10);
    private static final int TAIL_BYTES = 64 << 10;

    private final ApiClient client;

    RayResults(ApiClient client) {
        this.client = client;
    }

    /** Blocks. Gives its report to the node that has just succeeded with the group's last task, if there is one. */
    List<Node> addTo(List<Node> nodes, TaskGroup group) {
        int last = group.spec().tasks().size() - 1;
        Progress progress = group.progressOf(last);
        return nodes.stream()
                .map(node -> progress.live
                                && node.phase() == Node.Phase.SUCCEEDED
                                && node.attempt() == progress.attempt
                                && node.task().equals(progress.name)
                        ? new Node(node.metadata(), node.phase(), node.lost(), "", null, reportOf(node, group), "")
                        : node)
                .toList();
    }

    private String reportOf(Node node, TaskGroup group) {
        Dashboard dashboard = Dashboard.of(client, group).orElse(null);
        String problem = "the cluster has no head";
        for (int tries = 0; dashboard != null && tries < TRIES; tries++) {
            HttpClient http = client.vertx().createHttpClient();
            try {
                return Dashboard.reportIn(http.request(new RequestOptions()
                                .setHost(dashboard.address())
                                .setPort(dashboard.port())
                                .setURI(Dashboard.logPathOf(node))
                                .putHeader("User-Agent", Dashboard.USER_AGENT)
                                .setConnectTimeout(TIME_TO_CONNECT.toMillis()))
                        .compose(request -> request.send().compose(RayResults::tailOf))
                        .timeout(TIME_TO_READ.toSeconds(), TimeUnit.SECONDS)
                        .toCompletionStage()
                        .toCompletableFuture()
                        .join());
            } catch (CompletionException e) {
                problem = String.valueOf(requireNonNullElse(e.getCause(), e).getMessage());
            } finally {
                http.close();
            }
        }
        return "!unread Sluice could not read the job's log, which carries its result, from Ray's dashboard: "
                + Names.cut(problem, 200);
    }

    private static Future<String> tailOf(HttpClientResponse response) {
        if (response.statusCode() != 200) {
            return Future.failedFuture("HTTP " + response.statusCode());
        }
        var tail = new StringBuilder();
        response.handler((Buffer chunk) -> {
            tail.append(chunk.toString(ISO_8859_1));
            if (tail.length() > 2 * TAIL_BYTES) {
                tail.delete(0, tail.length() - TAIL_BYTES);
            }
        });
        return response.end().map(ended -> tail.toString());
    }
}
