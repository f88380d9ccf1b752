package dev.sluice.jobs;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Describes one kind of job. Jobs are other people's objects, so they stay JSON, and an edit touches only the paths
 * that Sluice owns. The defaults suit a kind with {@code spec.suspend} and pod templates.
 */
public interface JobKind {
    /** How a job ended. */
    record Ending(boolean succeeded, String message) {}

    /** Why a job must stop, in the words of a pod's {@code TerminationTarget} condition. */
    record StopCause(String reason, String message, Instant time) {
        public static final String WORKLOAD_DELETED = "WorkloadDeleted";
        public static final String EVICTED_DUE_TO = "WorkloadEvictedDueTo";

        /** Whether the job keeps its quota until it has stopped. */
        public boolean leavesQuota() {
            return reason.startsWith(EVICTED_DUE_TO) && !reason.startsWith(EVICTED_DUE_TO + "Deactivated");
        }
    }

    /** Where Sluice takes hold of a job. */
    enum Control {
        /** The job is suspended and resumed as a whole. */
        OBJECT,
        /** There is nothing to suspend. Its pods are born gated, and deleted on eviction. */
        PODS,
        /** It is held until it starts. Its pods are then released inside one reservation. */
        ENVELOPE,
        /** It gets no Workload, and what it creates is queued. */
        CHILDREN
    }

    /** Where a gated pod belongs: in which of its job's {@link #parts}, and in which pod set there. */
    record Seat(String part, String podSet) {
        public static Optional<Seat> in(String podSet) {
            return Optional.of(new Seat("", podSet));
        }
    }

    ResourceType type();

    /** The kind's name in {@code integrations.frameworks}. */
    String framework();

    List<Template> templates(JsonNode job);

    Optional<Ending> ending(JsonNode job);

    /** Whether pods may still be running. An evicted job keeps its quota until they are not. */
    boolean isActive(JsonNode job);

    boolean podsReady(JsonNode job);

    /** The same, given the job's children that are {@link #isReadyWithFewerPods ready with fewer pods}. */
    default boolean podsReady(JsonNode job, List<Meta> children) {
        return podsReady(job);
    }

    /** Whether it is ready although it has fewer pods than it began with, which its owner's operator would not call ready. */
    default boolean isReadyWithFewerPods(JsonNode job) {
        return false;
    }

    default Control control(Meta job) {
        return Control.OBJECT;
    }

    default String suspendPointer() {
        return "/spec/suspend";
    }

    /** Whether the job may change its counts while it runs. Its pods then need a {@link #seatOf seat}. */
    default boolean isElastic(Meta job) {
        return false;
    }

    /** Empty for a pod that may start without Sluice's release. */
    default Optional<Seat> seatOf(Meta job, Meta pod) {
        return Optional.empty();
    }

    /** Whether a pod made from one of the job's templates runs after the job, and so must not wait for a domain. */
    default boolean outlivesQuota(Meta pod) {
        return false;
    }

    /** Whether an object of this type that such a job owns runs on the job's quota. If not, it is queued by itself. */
    default boolean paysFor(ResourceType child) {
        return true;
    }

    /** How long pods may run on after the job has ended. It keeps its quota meanwhile, and they are then stopped. */
    default Duration lingers(JsonNode job) {
        return Duration.ofSeconds(10);
    }

    /** One Workload is made for each. */
    default List<String> parts(JsonNode job) {
        return List.of("");
    }

    /** The child whose counts outrank the job's own while it exists, because that is where an autoscaler writes. */
    default Optional<Meta.Owner> resizedThrough(JsonNode job) {
        return Optional.empty();
    }

    /** For operators that keep a child Job across a suspension: the pointer of the template that it was made from. */
    default Optional<String> templateOfChild(JsonNode job, Meta child) {
        return Optional.empty();
    }

    /** False while a queued job has nothing to run. */
    default boolean wantsQuota(JsonNode job) {
        return true;
    }

    /** The webhook's edits other than the hold. {@code old} is missing on creation. */
    default void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {}

    /** Drops what is never read, before the job is cached. */
    default void slim(ObjectNode job) {}

    /** Narrows the watch, for a kind whose queued objects all carry a label. */
    default String watchSelector() {
        return "";
    }

    /** Whether this object needs no quota of its own, whatever its labels say. */
    default boolean isExempt(JsonNode job) {
        return false;
    }

    /** Why this object cannot be held, if it cannot. */
    default Optional<String> obstacleToHolding(JsonNode job) {
        return Optional.empty();
    }

    /** {@code old} is missing on creation. */
    default void validate(JsonNode job, JsonNode old, Findings findings) {}

    default boolean isHeld(JsonNode job) {
        return job.at(suspendPointer()).booleanValue(false);
    }

    default void hold(ObjectNode job) {
        Templates.setFlag(job, suspendPointer(), true);
    }

    default void release(ObjectNode job) {
        Templates.setFlag(job, suspendPointer(), false);
    }

    default List<WorkloadStatus.ReclaimablePods> reclaimablePods(JsonNode job) {
        return List.of();
    }

    /** Whether the job can run again after it has been stopped. */
    default boolean canRestart(JsonNode job) {
        return true;
    }

    /** Releases the job and injects in one write, so that no pod starts on the wrong nodes. */
    default JobEdit start(JsonNode job, Map<String, Injection> injections) {
        return JobEdit.ofSpec(job, edited -> {
            release(edited);
            Templates.inject(edited, templates(job), injections);
        });
    }

    /**
     * The next write toward a job that is held and as its author made it; empty once it is, or while it is still active.
     *
     * @param original the Workload's pod sets, or none if they are lost
     */
    default Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return JobEdit.ofSpec(job, edited -> {
                    hold(edited);
                    Templates.restore(edited, templates(job), original);
                })
                .ifAnyChange();
    }

    /** Empty if its jobs cannot run in another cluster. */
    default Optional<Handover> handover() {
        return Optional.empty();
    }

    /** Takes off whatever would keep an ended or deleted job from going away. */
    default Optional<JobEdit> letGo(JsonNode job) {
        return Optional.empty();
    }
}
