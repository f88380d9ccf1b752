package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.KindWithDriver;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * A SparkApplication. Nearly any edit of its spec restarts it, and its driver creates the executors, so the admission
 * goes on each pod as that is released.
 */
final class SparkApplicationKind implements JobKind, KindWithDriver {
    private static final String STATE = "/status/applicationState/state";
    private static final Set<String> WITH_PODS = Set.of("SUBMITTED", "RUNNING", "SUSPENDING", "UNKNOWN");

    @Override
    public ResourceType type() {
        return new ResourceType("sparkoperator.k8s.io", "v1beta2", "SparkApplication", "sparkapplications");
    }

    @Override
    public String framework() {
        return "sparkoperator.k8s.io/sparkapplication";
    }

    @Override
    public String drivenPodSet() {
        return SparkRole.EXECUTOR;
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return SparkRole.both(job).stream().map(SparkRole::template).toList();
    }

    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return Seat.in(SparkRole.DRIVER.equals(pod.labels().get("spark-role")) ? SparkRole.DRIVER : SparkRole.EXECUTOR);
    }

    @Override
    public boolean isElastic(Meta job) {
        return job.annotation(Keys.ELASTIC).equals("true");
    }

    /** Its author has chosen to queue its pods one by one. */
    @Override
    public boolean isExempt(JsonNode job) {
        return Ownership.queueName(Meta.of(job)).isEmpty()
                && job.at("/spec/driver/labels").has(Keys.QUEUE_NAME);
    }

    @Override
    public Optional<String> obstacleToHolding(JsonNode job) {
        return List.of("", "cluster").contains(Json.textAt(job, "/spec/mode"))
                ? Optional.empty()
                : Optional.of("spec.mode: must be cluster, since a driver outside the cluster cannot be held");
    }

    /** The mark keeps its pods from being created while Sluice cannot gate them. */
    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        if (!old.isObject() && SparkRole.allocatesDynamically(job)) {
            job.withObject("/metadata/annotations").putIfAbsent(Keys.ELASTIC, Json.tree("true"));
        }
        for (String role : List.of(SparkRole.DRIVER, SparkRole.EXECUTOR)) {
            String annotations = "/spec/" + role + "/annotations";
            if (!old.isObject() || isHeld(old) || old.at(annotations).has(Keys.SUSPENDING_PARENT)) {
                job.withObject(annotations).put(Keys.SUSPENDING_PARENT, framework());
            }
        }
    }

    @Override
    public JobEdit start(JsonNode job, Map<String, Injection> injections) {
        return JobEdit.ofSpec(job, this::release);
    }

    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return JobEdit.ofSpec(job, this::hold).ifAnyChange();
    }

    /** {@code SUBMISSION_FAILED} is no end. The operator tries again, or moves on to {@code FAILED}. */
    @Override
    public Optional<Ending> ending(JsonNode job) {
        String state = Json.textAt(job, STATE);
        return state.equals("COMPLETED") || state.equals("FAILED")
                ? Optional.of(new Ending(
                        state.equals("COMPLETED"), Json.textAt(job, "/status/applicationState/errorMessage")))
                : Optional.empty();
    }

    @Override
    public boolean isActive(JsonNode job) {
        return WITH_PODS.contains(Json.textAt(job, STATE));
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return Json.textAt(job, STATE).equals("RUNNING")
                && job.at("/status/executorState")
                                .valueStream()
                                .filter(state -> List.of("RUNNING", "COMPLETED").contains(state.asString("")))
                                .count()
                        >= SparkRole.executorsAtFirst(job);
    }
}
