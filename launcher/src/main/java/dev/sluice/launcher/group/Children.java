package dev.sluice.launcher.group;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.Shell;
import dev.sluice.launcher.internal.pods.Restricted;
import dev.sluice.launcher.internal.pods.Scripts;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Composes the objects that run a group. */
final class Children {
    static final String ADDRESSES = "addresses";
    static final String ALL_SET_UP = "all-set-up";
    static final String HEAD_DONE = "head-done";

    private static final String SCRIPTS = "/sluice/task";
    private static final String OUTPUT = "/konduktor/output";
    private static final String REPORT = "/konduktor/report";
    private static final String NODE_SCRIPT = Scripts.read(Children.class, "node.sh");
    private static final String SSH_SCRIPT = Scripts.read(Children.class, "ssh.sh");
    private static final String RAY_REPORT_SCRIPT = Scripts.read(Children.class, "ray-report.sh");
    private static final String SHARED_MEMORY = "/dev/shm";
    private static final DateTimeFormatter STAMP =
            DateTimeFormatter.ofPattern("uuuu-MM-dd-HH-mm-ss-SSSSSS").withZone(ZoneOffset.UTC);

    private final TaskGroup group;
    private final String domain;

    /** {@code domain} is empty for a group with no hostnames. */
    Children(TaskGroup group, String domain) {
        this.group = group;
        this.domain = domain;
    }

    ResourceType type() {
        return group.runsOnRay() ? ResourceType.RAY_JOB : ResourceType.POD;
    }

    ObjectNode node(int index, int rank, int attempt, boolean restricted) {
        TaskGroup.Task task = group.spec().tasks().get(index);
        // KubeRay takes names of at most 47 characters.
        String name = group.runsOnRay()
                ? "job-" + group.metadata().uid().substring(0, 13) + "-" + index + "-" + attempt
                : group.podName(task, rank, attempt);
        ObjectNode node = Marks.ownedBy(
                type().named(new Key(group.metadata().namespace(), name)), ResourceType.TASK_GROUP, group.metadata());
        node.withObject("/metadata/annotations").setAll(Json.objectAt(task.template(), "/metadata/annotations"));
        node.withObject("/metadata/labels")
                .setAll(Json.objectAt(task.template(), "/metadata/labels"))
                .put(Marks.GROUP, group.metadata().uid())
                .put(Marks.TASK, task.name())
                .put(Marks.ATTEMPT, String.valueOf(attempt))
                .put(Keys.JOB_COMPLETION_INDEX, String.valueOf(rank));
        if (group.runsOnRay()) {
            fillRayJob(node, index);
        } else {
            fillPod(node, index, rank);
            if (restricted) {
                ObjectNode spec = node.withObject("/spec");
                Restricted.fit(spec);
                addFolder(spec, "sluice-home", "/sluice/home");
            }
        }
        return node;
    }

    private Map<String, String> variables(int index, int rank) {
        TaskGroup.Task task = group.spec().tasks().get(index);
        var variables = new TreeMap<String, String>();
        Stream.of("SKYPILOT_NODE_RANK", "SKYPILOT_SETUP_NODE_RANK", "NODE_RANK", "RANK")
                .forEach(name -> variables.put(name, String.valueOf(rank)));
        Stream.of("SKYPILOT_NUM_NODES", "NUM_NODES").forEach(name -> variables.put(name, String.valueOf(task.nodes())));
        // A sweep gives each of its jobs its own.
        variables.put("SKYPILOT_JOB_RANK", "0");
        variables.put("SKYPILOT_NUM_JOBS", "1");
        variables.put("SKYPILOT_MANAGED_JOB_ID", group.id());
        variables.put(
                "SKYPILOT_TASK_ID",
                "sky-managed-%s_%s%s_%s-%d"
                        .formatted(
                                STAMP.format(group.submittedAt()),
                                group.title(),
                                group.spec().tasks().size() > 1 ? "_" + task.title() : "",
                                group.id(),
                                index));
        if (!domain.isEmpty()) {
            variables.put("SKYPILOT_JOBGROUP_NAME", domain);
        }
        return variables;
    }

    private void fillPod(ObjectNode pod, int index, int rank) {
        TaskGroup.Task task = group.spec().tasks().get(index);
        ObjectNode spec = Json.objectAt(task.template(), "/spec")
                .deepCopy()
                .put("restartPolicy", "Never")
                .put("hostname", task.name() + "-" + rank);
        pod.set("spec", spec);
        if (!domain.isEmpty()) {
            spec.put("subdomain", domain);
        }

        // Annotations reach the container as files, byte for byte, and follow later edits. That makes them signals too.
        var scripts = new TreeMap<>(
                Map.of("node.sh", NODE_SCRIPT, "prepare", task.prepare(), "setup", task.setup(), "run", task.run()));
        if (task.nodes() > 1) {
            scripts.put("ssh.sh", SSH_SCRIPT);
        }
        scripts.forEach((name, text) -> pod.withObject("/metadata/annotations").put(Marks.named(name), text));
        ArrayNode files = spec.withArray("/volumes")
                .addObject()
                .put("name", "sluice-task")
                .withArray("/downwardAPI/items");
        Stream.concat(scripts.keySet().stream(), Stream.of(ADDRESSES, ALL_SET_UP, HEAD_DONE))
                .forEach(name -> files.addObject()
                        .put("path", name)
                        .putObject("fieldRef")
                        .put("fieldPath", "metadata.annotations['" + Marks.named(name) + "']"));
        addFolder(spec, "sluice-output", OUTPUT);
        // A container's own has 64 MiB, which PyTorch's data loaders, NCCL and MPI soon fill.
        if (!spec.path("hostIPC").booleanValue(false)
                && spec.at("/containers/0/volumeMounts")
                        .valueStream()
                        .noneMatch(mount -> Json.text(mount, "mountPath").matches(SHARED_MEMORY + "/*"))) {
            addFolder(spec, "sluice-shm", SHARED_MEMORY).put("medium", "Memory");
        }

        ObjectNode container = Json.objectAt(spec, "/containers/0")
                .put("terminationMessagePath", REPORT)
                .put("terminationMessagePolicy", "File");
        container.remove("args");
        container.putArray("command").add("sh").add(SCRIPTS + "/node.sh").add(REPORT);
        container
                .withArray("/volumeMounts")
                .add(Json.object().put("name", "sluice-task").put("mountPath", SCRIPTS));
        if (!task.setup().isEmpty()
                || task.nodes() > 1
                || (group.metadata().annotations().containsKey(Marks.UPLOAD_SERVER)
                        && !task.prepare().isEmpty())) {
            container
                    .putObject("startupProbe")
                    .put("periodSeconds", 1)
                    .put("timeoutSeconds", 10)
                    .put("failureThreshold", Integer.MAX_VALUE)
                    .withArray("/exec/command")
                    .add("sh")
                    .add("-c")
                    .add("test -e " + OUTPUT + "/.set-up");
        }

        // The task's own variables win, except over those that the node's script steers by.
        Map<String, String> ours = variables(index, rank);
        ours.put("KONDUKTOR_OUTPUT_DIR", OUTPUT);
        ArrayNode env = container.withArray("/env");
        env.removeIf(variable ->
                Json.text(variable, "name").matches("SKYPILOT_(NODE_(RANK|IPS)|NUM_NODES)|KONDUKTOR_OUTPUT_DIR"));
        env.forEach(variable -> ours.remove(Json.text(variable, "name")));
        ours.forEach((name, value) -> env.addObject().put("name", name).put("value", Shell.asVariable(value)));
        env.addObject()
                .put("name", "SKYPILOT_NODE_IPS")
                .withObject("/valueFrom/fieldRef")
                .put("fieldPath", "status.podIP");
    }

    /** Returns the volume's {@code emptyDir}. */
    private static ObjectNode addFolder(ObjectNode spec, String name, String path) {
        Json.objectAt(spec, "/containers/0")
                .withArray("/volumeMounts")
                .addObject()
                .put("name", name)
                .put("mountPath", path);
        return spec.withArray("/volumes").addObject().put("name", name).putObject("emptyDir");
    }

    /** Ray hands the entry point to a shell and expands variables in its own, so everything travels encoded. */
    private void fillRayJob(ObjectNode job, int index) {
        TaskGroup.Task task = group.spec().tasks().get(index);
        Map<String, String> variables = variables(index, 0);
        task.template()
                .at("/spec/containers/0/env")
                .forEach(variable ->
                        variables.put(Json.text(variable, "name"), Shell.fromVariable(Json.text(variable, "value"))));
        var script = new StringBuilder("set -e\n");
        variables.forEach((name, value) -> script.append("export ")
                .append(Shell.quoted(name + "=" + value))
                .append('\n'));
        script.append(RAY_REPORT_SCRIPT)
                .append(task.prepare())
                .append("\nbash -c ")
                .append(Shell.quoted(task.setup()))
                .append("\nbash -c ")
                .append(Shell.quoted(task.run()))
                .append("\nreport");
        job.withObject("/metadata/labels").remove(Keys.QUEUE_NAME);
        // Any other mode would run a submitter's pod, outside the cluster's quota.
        job.putObject("spec")
                .put("submissionMode", "HTTPMode")
                .put("jobId", Key.of(job).name())
                .put(
                        "entrypoint",
                        "bash -c \"$(echo "
                                + Base64.getEncoder()
                                        .encodeToString(script.toString().getBytes(UTF_8)) + " | base64 -d)\"")
                .putObject("clusterSelector")
                .put("ray.io/cluster", requireNonNull(group.spec().jobQueue()).name());
    }

    ObjectNode service() {
        ObjectNode service = ResourceType.SERVICE.named(new Key(group.metadata().namespace(), domain));
        service.putObject("spec")
                .put("clusterIP", "None")
                .put("publishNotReadyAddresses", true)
                .putObject("selector")
                .put(Marks.GROUP, group.metadata().uid());
        return Marks.ownedBy(service, ResourceType.TASK_GROUP, group.metadata());
    }
}
