package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.controller.internal.quota.ExtraCharges;
import dev.sluice.jobs.JobKind;
import dev.sluice.scheduler.Engine;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Something that Sluice does beyond Workloads and ordinary jobs. Unless a method says otherwise, the control thread calls it. */
public interface Feature extends ExtraCharges {
    /** Adds the stores that it needs with {@link Cluster#watch}. Nothing is called before this but {@link #draft}. */
    default void register(LoopServices loop) {}

    /** For a feature that gives the engine rules of its own. It is called just before {@link #start}. */
    default void connect(Engine engine) {}

    /** The engine has acted on all that had changed. This is called very often. */
    default void scheduled() {}

    /** Every store has been listed. A listener that subscribes now hears of each change after the loop has. */
    default void start() {}

    /** This replica has begun or ceased to decide. It may hear so before {@link #start}, and decides until it hears otherwise. */
    default void setLeading(boolean leading) {}

    /** The loop has ended. Any thread may call this. */
    default void close() {}

    /** For a job that this feature has rules of its own for: makes the handler for one look at it. */
    default Optional<Function<ManagedJob, JobHandler>> handlerOf(CachedJob job) {
        return Optional.empty();
    }

    /** Gives orders to gated pods that name a subject which is no job. Returns whether they are this feature's. */
    default boolean releasePods(Key subject, WorkloadPods pods) {
        return false;
    }

    /** Whether pods still run under a subject that would otherwise give back its quota. It is replanned once they do not. */
    default boolean keepsQuota(Key subject) {
        return false;
    }

    /** Whether a running job that has neither a Workload nor a queued owner is paid for all the same. It is replanned once it is not. */
    default boolean runsOnAnothersQuota(Key subject) {
        return false;
    }

    /** The Workload of a deleted job of the same name, which holds quota for pods that this one may adopt. */
    default Optional<Workload> predecessorOf(Key subject) {
        return Optional.empty();
    }

    /** The pods that it knows to run under a subject, or to be about to. */
    default Stream<Key> releasedPodsOf(Key subject) {
        return Stream.empty();
    }

    /** For a Workload that has quota. The feature has it replanned when it finds one. */
    default Optional<Correction> correctionOf(Workload workload) {
        return Optional.empty();
    }

    /**
     * The pod sets of a job that is only tried or simulated. They must tell nothing of other namespaces than what its user
     * {@code mayRead}. Any thread but the control thread may call this.
     */
    default Optional<List<PodSet>> draft(JobKind kind, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        return Optional.empty();
    }

    /** Edits a job that is being created, before the webhook's own rules do. The webhook's threads call this. */
    default void prepare(JobKind kind, String namespace, ObjectNode job, WebhookFacts facts, Findings findings) {}
}
