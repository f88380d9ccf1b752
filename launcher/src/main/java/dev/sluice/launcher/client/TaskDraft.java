package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.text.Shell;
import dev.sluice.launcher.file.Mount;
import dev.sluice.launcher.file.Shape;
import dev.sluice.launcher.file.Task;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.pods.Scripts;
import dev.sluice.launcher.internal.prospects.Prospects;
import dev.sluice.launcher.internal.upload.Archive;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Turns one task of a file into its entry in a TaskGroup. */
final class TaskDraft {
    private static final String STORED_SECRETS = "task-secrets";
    private static final String DOWNLOAD = Scripts.read(TaskDraft.class, "download.sh");

    private final TaskFile.Member member;
    private final Task task;
    private final Settings settings;
    private final JobAttachments attachments;
    private final ObjectNode template = Json.object();
    private final ObjectNode container =
            template.withArray("/spec/containers").addObject().put("name", "task");
    private final StringBuilder prepare = new StringBuilder();
    private final Map<String, String> volumeByClaim = new HashMap<>();
    private final Set<String> files = new TreeSet<>();

    TaskDraft(TaskFile.Member member, Settings settings, JobAttachments attachments) {
        this.member = member;
        this.settings = settings;
        this.attachments = attachments;
        task = member.task();
        // The queue's own labels belong on the TaskGroup alone.
        task.resources().labels().forEach((key, value) -> {
            if (!key.startsWith(Kind.GROUP + "/")) {
                template.withObject("/metadata/labels").put(key, value);
            }
        });
        task.resources()
                .ports()
                .forEach(port -> container.withArray("/ports").addObject().put("containerPort", port));
        addVariables();
        task.volumes().forEach((target, volume) -> attach(attachments.claimOf(volume), "", target, false));
        task.mounts().stream()
                .filter(mount -> !mount.bucket().isEmpty())
                .forEach(mount -> attach(
                        attachments.claimOf(mount, task.variables().secret().values()),
                        mount.bucket().replaceFirst("^[^/]*/*", ""),
                        mount.target(),
                        mount.copied()));
        task.mounts().forEach(mount -> mount.sources().forEach(source -> unpack(source, mount)));
        if (files.stream().anyMatch(attachments::isLarge)) {
            prepare.insert(0, DOWNLOAD);
        }
        if (task.nodes() > 1) {
            files.addAll(attachments.addSshKeys(task.field()));
        }
        if (!files.isEmpty()) {
            ObjectNode secret = template.withArray("/spec/volumes")
                    .addObject()
                    .put("name", "sluice-files")
                    .putObject("secret")
                    .put("secretName", attachments.secretName);
            files.forEach(key ->
                    secret.withArray("/items").addObject().put("key", key).put("path", key));
            container
                    .withArray("/volumeMounts")
                    .addObject()
                    .put("name", "sluice-files")
                    .put("mountPath", JobAttachments.MOUNTED_AT);
        }
        prepare.append(task.entry());
    }

    private void addVariables() {
        Variables variables = task.variables();
        variables.plain().forEach((name, value) -> variable(container, name).put("value", Shell.asVariable(value)));
        variables
                .secret()
                .forEach((name, value) -> variable(container, name)
                        .withObject("/valueFrom/secretKeyRef")
                        .put("name", attachments.secretName)
                        .put("key", attachments.add(member.name() + "." + name, value.getBytes(UTF_8), task.field())));
        variables
                .stored()
                .forEach(name -> variable(container, name)
                        .withObject("/valueFrom/secretKeyRef")
                        .put("name", STORED_SECRETS)
                        .put("key", name));
    }

    private static ObjectNode variable(ObjectNode container, String name) {
        return container.withArray("/env").addObject().put("name", name);
    }

    /** Only the container knows its home folder, so a claim that belongs under it is mounted elsewhere and linked. */
    private void attach(String claim, String subPath, String target, boolean copied) {
        String volume = volumeByClaim.computeIfAbsent(claim, absent -> {
            String name = "claim-" + template.at("/spec/volumes").size();
            template.withArray("/spec/volumes")
                    .addObject()
                    .put("name", name)
                    .putObject("persistentVolumeClaim")
                    .put("claimName", claim);
            return name;
        });
        boolean inPlace = target.startsWith("/") && !copied;
        String path = inPlace
                ? target
                : "/sluice/mounts/" + container.path("volumeMounts").size();
        ObjectNode mount = container
                .withArray("/volumeMounts")
                .addObject()
                .put("name", volume)
                .put("mountPath", path);
        if (!subPath.isEmpty()) {
            mount.put("subPath", subPath.replaceFirst("/+$", ""));
        }
        if (!inPlace) {
            makeParent(target);
            prepare.append((copied
                            ? "if [ -d %1$s ]; then mkdir -p %2$s; cp -R %1$s/. %2$s; else cp %1$s %2$s; fi\n"
                            : "ln -sn %s %s\n")
                    .formatted(path, Shell.path(target)));
        }
    }

    private void makeParent(String target) {
        prepare.append("mkdir -p ")
                .append(Shell.path(target.contains("/") ? target.substring(0, target.lastIndexOf('/') + 1) : target))
                .append('\n');
    }

    private void unpack(Path source, Mount mount) {
        Archive archive = attachments.archiveOf(source, mount);
        String key = attachments.upload(archive, mount.field());
        files.add(key);
        String target = mount.targetOf(source);
        makeParent(target);
        String file = JobAttachments.MOUNTED_AT + "/" + key;
        String unpacking = archive.isFolder()
                ? "mkdir -p %2$s\ntar -xzof %1$s -C %2$s\n"
                : "tar -xzOf %1$s >%2$s\nchmod %3$o %2$s\n";
        prepare.append(
                attachments.isLarge(key)
                        ? ("download " + file + " %1$s\n" + unpacking + "rm %1$s\n")
                                .formatted("\"$KONDUKTOR_OUTPUT_DIR/.archive\"", Shell.path(target), archive.mode())
                        : unpacking.formatted(file, Shell.path(target), archive.mode()));
    }

    TaskGroup.Task with(Shape shape) {
        ObjectNode pod = template.deepCopy();
        ObjectNode main = pod.withObject("/spec/containers/0")
                .put("image", shape.image().isEmpty() ? settings.image() : shape.image());
        shape.requests().forEach((resource, amount) -> {
            main.withObject("/resources/requests").put(resource, amount.toString());
            // Kubernetes wants an extended resource's limit spelled out.
            if (resource.contains("/")) {
                main.withObject("/resources/limits").put(resource, amount.toString());
            }
        });
        Stream.of("SKYPILOT_NUM_GPUS_PER_NODE", "NUM_GPUS_PER_NODE")
                .filter(name -> !task.variables().plain().containsKey(name))
                .forEach(name -> variable(main, name).put("value", String.valueOf(shape.accelerators())));
        if (!shape.models().isEmpty() && !settings.modelLabel().isEmpty()) {
            pod.withArray(
                            "/spec/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution/nodeSelectorTerms")
                    .addObject()
                    .putArray("matchExpressions")
                    .addObject()
                    .put("key", settings.modelLabel())
                    .put("operator", "In")
                    .set(
                            "values",
                            Json.tree(shape.models().stream()
                                    .flatMap(settings::labelValuesOf)
                                    .toList()));
        }
        if (shape.accelerators() > 0) {
            pod.withObject("/metadata/annotations").put(Prospects.ACCELERATORS, Prospects.inWords(shape));
        }
        merge(pod, task.podConfig());
        return new TaskGroup.Task(
                member.name(),
                member.title(),
                task.nodes(),
                prepare.toString(),
                task.setup(),
                task.run(),
                member.auxiliary(),
                member.terminationDelaySeconds(),
                task.resources().maxRestarts(),
                task.resources().recoverOnExitCodes(),
                pod);
    }

    /** Lists grow, except that the first container stands for the task's own, and that each node selector term must hold too. */
    private static void merge(ObjectNode base, JsonNode patch) {
        patch.properties().forEach(field -> {
            JsonNode present = base.path(field.getKey());
            JsonNode value = field.getValue().deepCopy();
            if (present instanceof ObjectNode inner && value.isObject()) {
                merge(inner, value);
            } else if (present instanceof ArrayNode list && value instanceof ArrayNode more) {
                if (field.getKey().equals("nodeSelectorTerms")) {
                    more.forEach(term -> merge(Json.objectAt(term, ""), list.path(0)));
                    list.removeAll();
                } else if (field.getKey().equals("containers") && !more.isEmpty()) {
                    merge(Json.objectAt(list, "/0"), more.remove(0));
                }
                list.addAll(more);
            } else {
                base.set(field.getKey(), value);
            }
        });
    }
}
