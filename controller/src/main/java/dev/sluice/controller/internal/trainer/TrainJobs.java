package dev.sluice.controller.internal.trainer;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.trainer.TrainJobKind;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Measures each TrainJob from its runtime, and has it looked at again when that changes. */
public final class TrainJobs implements Feature {
    private final Cluster cluster;
    private @Nullable LoopServices loop;

    public TrainJobs(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices services) {
        loop = services;
    }

    @Override
    public void start() {
        TrainJobKind kind = TrainJobKind.INSTANCE;
        LoopServices services = requireNonNull(loop);
        // Many runtimes are installed at once, and they share one scan.
        Runnable replanAll = () -> cluster.jobs(kind)
                .all()
                .forEach(job -> services.jobs().replan(JobWorkloads.keyOf(kind, job.metadata())));
        cluster.documents().stream()
                .filter(store ->
                        kind.sources().stream().anyMatch(source -> source.type().equals(store.type())))
                .forEach(store -> store.subscribe((key, before, after) ->
                        services.timers().set(this, services.timers().now(), replanAll)));
    }

    @Override
    public Optional<Function<ManagedJob, JobHandler>> handlerOf(CachedJob job) {
        return job.kind() instanceof TrainJobKind
                ? Optional.of(managed -> new TrainJobHandler(managed, PlannedJobSet.of(managed.json(), cluster)))
                : Optional.empty();
    }

    @Override
    public Optional<List<PodSet>> draft(JobKind kind, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        return kind instanceof TrainJobKind
                ? Optional.of(PlannedJobSet.of(job, cluster).podSets())
                : Optional.empty();
    }
}
