package dev.sluice.controller.internal.tekton;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.jobs.tekton.Envelope;
import dev.sluice.jobs.tekton.TaskPods;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Admits Tekton's runs whole, and warns those that wait pod by pod. */
public final class TektonFeature implements Feature {
    private final Configuration configuration;
    private final Cluster cluster;
    private @Nullable LoopServices loop;

    public TektonFeature(Configuration configuration, Cluster cluster) {
        this.configuration = configuration;
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices services) {
        loop = services;
    }

    @Override
    public void start() {
        LoopServices services = requireNonNull(loop);
        Runnable replanRuns = () -> cluster.jobKinds().stream()
                .filter(TektonKind.class::isInstance)
                .flatMap(kind -> cluster.jobs(kind).all().stream())
                .filter(run -> handlerOf(run).isPresent())
                .forEach(run -> services.replan().accept(JobWorkloads.keyOf(run.kind(), run.metadata())));
        Stream.concat(
                        cluster.documents().stream(),
                        Stream.of(
                                cluster.limitRanges,
                                cluster.runtimeClasses,
                                cluster.localQueues,
                                cluster.clusterQueues))
                .forEach(store -> store.subscribe((key, before, after) ->
                        services.timers().set(this, services.timers().now(), replanRuns)));
        cluster.workloads.subscribe((key, before, after) -> {
            if (before != null
                    && after != null
                    && before.condition(Conditions.QUOTA_RESERVED).isEmpty()
                    && after.condition(Conditions.QUOTA_RESERVED)
                            .filter(reserved -> !reserved.holds())
                            .isPresent()) {
                after.metadata()
                        .controller()
                        .filter(owner -> owner.is(ResourceType.POD))
                        .map(owner -> cluster.jobs(JobKinds.POD).get(new Key(key.namespace(), owner.name())))
                        .filter(pod -> TaskPods.isOwnedBy(pod.metadata(), ResourceType.TASK_RUN))
                        .ifPresent(pod -> services.events()
                                .warning(
                                        ResourceType.POD,
                                        pod.metadata(),
                                        "TektonTimeoutRunning",
                                        TaskPods.TIMEOUT_WARNING));
            }
        });
    }

    @Override
    public Optional<Function<ManagedJob, JobHandler>> handlerOf(CachedJob job) {
        return job.kind() instanceof TektonKind && job.kind().control(job.metadata()) == JobKind.Control.ENVELOPE
                ? Optional.of(run -> new WholeRunHandler(configuration, cluster, run))
                : Optional.empty();
    }

    @Override
    public Optional<List<PodSet>> draft(JobKind kind, JsonNode job) {
        return kind instanceof TektonKind
                ? Optional.of(WholeRunHandler.podSetsOf(
                        cluster,
                        job,
                        Envelope.of(
                                job,
                                kind.type(),
                                new CachedTektonLookup(cluster, Key.of(job).namespace()))))
                : Optional.empty();
    }
}
