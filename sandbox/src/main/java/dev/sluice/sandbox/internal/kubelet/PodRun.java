package dev.sluice.sandbox.internal.kubelet;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.SandboxException;
import dev.sluice.sandbox.internal.process.Ports;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The life of one pod that really runs. */
final class PodRun {
    private static final Duration PROBE_PERIOD = Duration.ofMillis(500);

    final PodFiles files;
    final String address;
    volatile JsonNode pod;
    private final ApiClient client;
    private volatile @Nullable Container container;
    private boolean started;
    private Instant nextTry = Instant.EPOCH;
    private @Nullable Instant killAt;
    private JsonNode reported = Json.object();

    PodRun(JsonNode pod, PodFiles files, String address) {
        this.pod = pod;
        this.files = files;
        this.address = address;
        client = files.client();
    }

    boolean hasEnded() {
        Container current = container;
        return current != null && current.exit.isDone();
    }

    /** Takes whatever step is due. */
    void step(Path hosts) throws IOException, InterruptedException {
        Instant now = Instant.now();
        Meta metadata = Meta.of(pod);
        Container running = container;
        if (running == null) {
            if (metadata.deleting()) {
                finish(metadata, Json.object().put("phase", "Failed"));
            } else if (now.isAfter(nextTry)) {
                start(hosts);
            }
            return;
        }
        boolean overdue = pod.at("/spec/activeDeadlineSeconds").isNumber()
                && now.isAfter(running.startedAt.plusSeconds(
                        pod.at("/spec/activeDeadlineSeconds").longValue()));
        if (running.exit.isDone()) {
            int code = running.exit.join();
            ObjectNode end = Json.object()
                    .put("exitCode", code)
                    .put("reason", code == 0 ? "Completed" : "Error")
                    .put("message", running.report());
            finish(metadata, status(code == 0 ? "Succeeded" : "Failed", "terminated", end, false));
            return;
        }
        files.refresh(pod);
        if (killAt == null && (metadata.deleting() || overdue)) {
            killAt = now.plusSeconds(pod.at("/metadata/deletionGracePeriodSeconds")
                    .longValue(pod.at("/spec/terminationGracePeriodSeconds").longValue(0)));
            running.terminate();
        } else if (killAt != null && now.isAfter(killAt)) {
            running.kill();
        }
        if (!started && now.isAfter(nextTry)) {
            List<String> probe = Json.texts(pod.at("/spec/containers/0/startupProbe/exec/command"));
            started = probe.isEmpty() || running.passes(probe);
            nextTry = now.plus(PROBE_PERIOD);
        }
        report(status(
                "Running",
                "running",
                Json.object()
                        .put(
                                "startedAt",
                                running.startedAt
                                        .truncatedTo(ChronoUnit.SECONDS)
                                        .toString()),
                started));
    }

    private void start(Path hosts) throws IOException {
        JsonNode placed = pod.deepCopy();
        placed.withObject("/status").put("podIP", address);
        try {
            container = new Container(placed, files, hosts);
        } catch (SandboxException lacking) {
            nextTry = Instant.now().plus(PROBE_PERIOD);
            report(status(
                    "Pending",
                    "waiting",
                    Json.object().put("reason", "CreateContainerConfigError").put("message", lacking.getMessage()),
                    false));
        }
    }

    private ObjectNode status(String phase, String state, ObjectNode detail, boolean ready) {
        JsonNode spec = pod.at("/spec/containers/0");
        ObjectNode status =
                Json.object().put("phase", phase).put("podIP", address).put("hostIP", Ports.LOOPBACK);
        status.putArray("conditions").addObject().put("type", "Ready").put("status", ready ? "True" : "False");
        status.putArray("containerStatuses")
                .addObject()
                .put("name", Json.text(spec, "name"))
                .put("image", Json.text(spec, "image"))
                .put("imageID", "")
                .put("restartCount", 0)
                .put("ready", ready)
                .put("started", ready)
                .putObject("state")
                .set(state, detail);
        return status;
    }

    private void report(ObjectNode status) {
        if (!status.equals(reported)) {
            ObjectNode patch = Json.object()
                    .set("status", status)
                    .set("metadata", Json.object().put("uid", Meta.of(pod).uid()));
            client.call(new Request(
                    "PATCH",
                    ResourceType.POD.path(Key.of(pod)) + "/status",
                    "application/strategic-merge-patch+json",
                    patch));
            reported = status;
        }
    }

    private void finish(Meta metadata, ObjectNode status) {
        report(status);
        if (metadata.deleting()
                && pod.at("/metadata/deletionGracePeriodSeconds").longValue(0) > 0) {
            Request deletion = Request.deleteAnyVersion(ResourceType.POD, metadata);
            Json.objectAt(requireNonNull(deletion.body()), "").put("gracePeriodSeconds", 0);
            client.call(deletion);
        }
    }

    /** Whether nothing is left to do until the pod changes. */
    boolean isSettled() {
        return Json.text(reported, "phase").matches("Succeeded|Failed")
                && !pod.path("metadata").has("deletionTimestamp");
    }

    void kill() {
        Optional.ofNullable(container).ifPresent(Container::kill);
    }
}
