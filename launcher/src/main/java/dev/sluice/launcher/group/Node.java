package dev.sluice.launcher.group;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.remote.RemotePods;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * What the launcher needs to know of one node of a task, be it a pod or a RayJob.
 *
 * @param lost whether the cluster ended it, or is ending it
 * @param report its termination message
 * @param trouble why it has not started, or why it failed
 */
public record Node(
        Meta metadata,
        Phase phase,
        boolean lost,
        String address,
        @Nullable Integer exitCode,
        String report,
        String trouble) {
    public enum Phase {
        PENDING,
        SETTING_UP,
        RUNNING,
        SUCCEEDED,
        FAILED
    }

    /** The kubelet's reasons for ending a pod that come with no {@code DisruptionTarget}. */
    private static final Pattern NODES_FAULT =
            Pattern.compile("OutOf.*|Node.*|UnexpectedAdmissionError|Terminated|Shutdown");

    /** Blocks. Anyone can copy a label, so the owner is checked too. */
    public static List<Node> allOf(TaskGroup group, ApiClient client) {
        Meta owner = group.metadata();
        var nodes = new ArrayList<Node>();
        client.scan(
                group.runsOnRay() ? ResourceType.RAY_JOB : ResourceType.POD,
                owner.namespace(),
                Marks.GROUP + "=" + owner.uid(),
                node -> {
                    if (Marks.isOwnedBy(node, owner)) {
                        // A pod's scripts are annotations, and a task may have a thousand pods. Only their presence
                        // counts.
                        Json.objectAt(node, "/metadata/annotations")
                                .properties()
                                .forEach(entry -> entry.setValue(
                                        Json.tree(Names.cut(entry.getValue().asString(""), 16))));
                        nodes.add(group.runsOnRay() ? ofRayJob(node) : ofPod(node));
                    }
                });
        return nodes;
    }

    /** Blocks. */
    public static List<Node> allOf(RemotePods pods) {
        return pods.list().stream().map(Node::ofPod).toList();
    }

    static Node ofPod(JsonNode pod) {
        Meta metadata = Meta.of(pod);
        JsonNode status = pod.path("status");
        JsonNode container = status.path("containerStatuses")
                .valueStream()
                .filter(each -> each.path("name").equals(pod.at("/spec/containers/0/name")))
                .findFirst()
                .orElse(Json.object());
        JsonNode end = container.at("/state/terminated");
        Integer exitCode = end.isObject() ? end.path("exitCode").intValue(0) : null;
        Phase phase = switch (Json.text(status, "phase")) {
            case "Succeeded" -> Phase.SUCCEEDED;
            case "Failed" -> Phase.FAILED;
            case "Running" ->
                container.path("started").booleanValue(true)
                                || Integer.valueOf(0).equals(exitCode)
                        ? Phase.RUNNING
                        : Phase.SETTING_UP;
            default -> Phase.PENDING;
        };
        boolean lost = phase != Phase.SUCCEEDED
                && (metadata.deleting()
                        || NODES_FAULT.matcher(Json.text(status, "reason")).matches()
                        || condition(status, "DisruptionTarget", "True").isObject());
        String trouble = Stream.of(
                        Json.text(status, "message"),
                        Json.textAt(container, "/state/waiting/message"),
                        Json.text(condition(status, "PodScheduled", "False"), "message"),
                        Json.text(end, "reason").replaceFirst("^(Error|Completed)$", ""))
                .filter(text -> !text.isEmpty())
                .findFirst()
                .orElse("");
        return new Node(
                metadata, phase, lost, Json.text(status, "podIP"), exitCode, Json.text(end, "message"), trouble);
    }

    static Node ofRayJob(JsonNode job) {
        Meta metadata = Meta.of(job);
        Phase phase = switch (Json.textAt(job, "/status/jobDeploymentStatus")) {
            case "Complete", "Failed", "ValidationFailed" ->
                Json.textAt(job, "/status/jobStatus").equals("SUCCEEDED") ? Phase.SUCCEEDED : Phase.FAILED;
            case "Running" -> Phase.RUNNING;
            default -> Phase.PENDING;
        };
        return new Node(
                metadata,
                phase,
                metadata.deleting() && phase != Phase.SUCCEEDED,
                "",
                null,
                "",
                Json.textAt(job, "/status/message"));
    }

    private static JsonNode condition(JsonNode status, String type, String truth) {
        return status.path("conditions")
                .valueStream()
                .filter(each -> Json.text(each, "type").equals(type)
                        && Json.text(each, "status").equals(truth))
                .findFirst()
                .orElse(MissingNode.getInstance());
    }

    public String task() {
        return metadata.labels().getOrDefault(Marks.TASK, "");
    }

    public int attempt() {
        return number(Marks.ATTEMPT);
    }

    public int rank() {
        return number(Keys.JOB_COMPLETION_INDEX);
    }

    private int number(String label) {
        String text = metadata.labels().getOrDefault(label, "");
        return text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : -1;
    }

    public boolean hasEnded() {
        return phase.compareTo(Phase.SUCCEEDED) >= 0;
    }
}
