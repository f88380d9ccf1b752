package dev.sluice.launcher.file;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.launcher.jobqueue.JobQueue;
import java.math.BigInteger;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** A file's {@code job_queue_config}. {@code spec} is null if it only joins a queue that exists. */
public record QueueChoice(
        String place, String name, @Nullable String priority, JobQueue.@Nullable Spec spec) {
    private static final BigInteger LOWEST = BigInteger.TWO.pow(64);

    public QueueChoice {
        if (!Names.isDnsLabel(name) || !Character.isLetter(name.charAt(0)) || name.length() > 50) {
            throw new InvalidInputException(
                    place
                            + ": a job queue's name starts with a letter, and has at most 50 lower-case letters, digits and dashes");
        }
        if (priority != null && (!priority.matches("[0-9]{1,20}") || new BigInteger(priority).compareTo(LOWEST) > 0)) {
            throw new InvalidInputException(place + ": the priority must be from 0, which goes first, to 2^64");
        }
    }

    /** For a queue that exists. */
    public QueueChoice(String place, String name, @Nullable String priority) {
        this(place, name, priority, null);
    }

    public QueueChoice withPriority(String from, String other) {
        return new QueueChoice(from, name, other, spec);
    }

    static QueueChoice of(Field field, @Nullable LocalFiles files) {
        field.only("job_queue_spec priority target_job_queue_name");
        Field target = field.get("target_job_queue_name");
        Field spec = field.get("job_queue_spec")
                .only("execution_mode idle_timeout_s idle_timeout_sec job_queue_name max_concurrency name ray_cluster");
        field.require(target.isAbsent() != spec.isAbsent(), "needs either target_job_queue_name or job_queue_spec");
        String priority =
                field.get("priority").isAbsent() ? null : field.get("priority").text();
        if (spec.isAbsent()) {
            return new QueueChoice(field.place(), target.text(), priority);
        }
        Field mode = spec.get("execution_mode");
        String modeName = mode.isAbsent() ? "PRIORITY" : mode.text().toUpperCase(Locale.ROOT);
        mode.require(modeName.matches("PRIORITY|FIFO|LIFO"), "must be PRIORITY, FIFO or LIFO");
        return new QueueChoice(
                field.place(),
                spec.get("name").or(spec.get("job_queue_name")).text(),
                priority,
                new JobQueue.Spec(
                        JobQueue.Mode.valueOf(modeName),
                        spec.get("max_concurrency").whole(1, 1000, 1),
                        spec.get("idle_timeout_s")
                                .or(spec.get("idle_timeout_sec"))
                                .whole(0, Integer.MAX_VALUE, 0),
                        false,
                        rayCluster(spec.get("ray_cluster"), files)));
    }

    private static @Nullable JsonNode rayCluster(Field field, @Nullable LocalFiles files) {
        if (field.isAbsent()) {
            return null;
        }
        JsonNode manifest = field.isMap() || files == null
                ? field.json()
                : Manifest.readAll(files.find(field.text(), field)).stream()
                        .map(Manifest::object)
                        .filter(ResourceType.RAY_CLUSTER::describes)
                        .findFirst()
                        .orElse(Json.object());
        field.require(
                manifest.at("/spec/headGroupSpec").isObject(),
                "must be a RayCluster, or the path of a file that has one");
        return Json.object()
                .set("metadata", Json.objectAt(manifest, "/metadata").retain("labels", "annotations"))
                .set("spec", manifest.path("spec"));
    }
}
