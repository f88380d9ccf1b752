package dev.sluice.launcher.rest;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.launcher.client.Volumes;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.Progress;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Jobs and volumes as k8s-cli's clients read them. */
final class Views {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSSSS").withZone(ZoneOffset.UTC);

    private Views() {}

    /** To those clients, a stopped task is gone. */
    static boolean exists(TaskGroup job) {
        return job.status().state() != State.CANCELLED;
    }

    static String word(State state) {
        return switch (state) {
            case INIT, PENDING, STARTING, RECOVERING -> "pending";
            case SETTING_UP, RUNNING, CANCELLING -> "running";
            case SUCCEEDED -> "completed";
            default -> "failed";
        };
    }

    static ObjectNode task(TaskGroup job) {
        ObjectNode view = Json.object()
                .put("task_id", job.id())
                .put("name", job.title())
                .put("status", word(job.status().state()))
                .put("created_at", TIME.format(job.submittedAt()))
                .put("updated_at", TIME.format(requireNonNullElse(job.status().updatedAt(), job.submittedAt())))
                .put("username", user(job.metadata().annotation(Marks.USER)));
        ObjectNode metadata = view.putObject("metadata")
                .put("job_name", job.metadata().name())
                .put("namespace", job.metadata().namespace())
                .put("state", job.status().state().name())
                .put("message", job.status().message());
        ArrayNode names = metadata.putArray("node_jobs");
        var counts = new HashMap<String, Integer>();
        for (int i = 0; i < job.spec().tasks().size(); i++) {
            TaskGroup.Task task = job.spec().tasks().get(i);
            Progress progress = job.progressOf(i);
            counts.merge(word(progress.state), task.nodes(), Integer::sum);
            IntStream.range(0, task.nodes())
                    .forEach(rank -> names.add(job.podName(task, rank, Math.max(1, progress.attempt))));
        }
        metadata.put("num_nodes", names.size());
        Stream.of("completed", "failed", "running", "pending")
                .forEach(word ->
                        metadata.put(word.replace("completed", "succeeded") + "_nodes", counts.getOrDefault(word, 0)));
        return view;
    }

    static ObjectNode volume(Volumes.Volume volume, String namespace) {
        return Json.object()
                .put("volume_id", volume.id())
                .put("name", volume.name())
                .put("size", volume.size())
                .put("storage_class", volume.storageClass().isEmpty() ? null : volume.storageClass())
                .put("status", volume.status())
                .put("created_at", TIME.format(volume.createdAt()))
                .put("username", user(volume.user()))
                .set("access_modes", Json.tree(volume.accessModes()))
                .set("metadata", Json.object().put("pvc_name", volume.claim()).put("namespace", namespace));
    }

    private static String user(String name) {
        return name.replace('@', '-');
    }
}
