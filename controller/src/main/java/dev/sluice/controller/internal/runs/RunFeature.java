package dev.sluice.controller.internal.runs;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.internal.runs.pods.PodByPod;
import dev.sluice.controller.internal.runs.pods.WholeRunHandler;
import dev.sluice.controller.internal.runs.rules.RulesInForce;
import dev.sluice.controller.internal.runs.rules.RunAdoption;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.controller.internal.runs.sizing.RunMeasurement;
import dev.sluice.controller.internal.runs.sizing.RunSizes;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Queues runs whole, and Tekton's also pod by pod. */
public final class RunFeature implements Feature {
    private record Parts(
            LoopServices loop,
            RunSizes sizes,
            PodByPod podByPod,
            @Nullable RulesInForce rules) {}

    private final Configuration configuration;
    private final Cluster cluster;

    /** Null until it has registered. */
    private volatile @Nullable Parts parts;

    public RunFeature(Configuration configuration, Cluster cluster) {
        this.configuration = configuration;
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        if (cluster.jobKinds().contains(JobKinds.POD)) {
            parts = new Parts(
                    loop,
                    new RunSizes(configuration, cluster, loop),
                    new PodByPod(configuration, cluster, loop),
                    cluster.ownership().isEnabled(TektonKind.PIPELINE_RUN)
                            ? new RulesInForce(configuration, cluster, loop)
                            : null);
        }
    }

    @Override
    public void start() {
        Optional.ofNullable(parts).ifPresent(all -> {
            all.sizes.start();
            all.podByPod.start();
            if (all.rules != null) {
                all.rules.start();
                new RunAdoption(cluster, all.loop).start();
            }
        });
    }

    @Override
    public Optional<Function<ManagedJob, JobHandler>> handlerOf(CachedJob job) {
        Parts all = parts;
        if (all == null) {
            return Optional.empty();
        }
        return job.kind() instanceof RunKind && job.kind().control(job.metadata()) == JobKind.Control.ENVELOPE
                ? Optional.of(run -> new WholeRunHandler(configuration, cluster, all.loop, all.sizes, run))
                : all.podByPod.handlerOf(job);
    }

    @Override
    public boolean releasePods(Key subject, WorkloadPods pods) {
        Parts all = parts;
        return all != null && all.podByPod.releaseAssistant(subject, pods);
    }

    @Override
    public Optional<List<PodSet>> draft(JobKind kind, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        return kind instanceof RunKind
                ? Optional.of(RunMeasurement.draft(configuration, cluster, kind, job, mayRead))
                : Optional.empty();
    }

    @Override
    public void prepare(JobKind kind, String namespace, ObjectNode job, WebhookFacts facts, Findings findings) {
        Parts all = parts;
        if (all != null && kind.equals(JobKinds.POD)) {
            all.podByPod.gateIfAssistant(namespace, job, facts);
        } else if (all != null
                && kind instanceof TektonKind
                && cluster.ownership().isEnabled(kind)
                && !kind.isExempt(job)
                && configuration.jobs().namespaces().matches(facts.namespaceLabels(namespace))) {
            boolean ruled = kind.equals(TektonKind.PIPELINE_RUN)
                    && all.rules != null
                    && all.rules.apply(namespace, job, findings);
            chooseMode(namespace, job, ruled, facts, findings);
        }
    }

    /** Only a whole run can be counted, or charged for its annotations, so that is the default where either is asked for. */
    private void chooseMode(String namespace, ObjectNode run, boolean ruled, WebhookFacts facts, Findings findings) {
        Meta metadata = Meta.of(run);
        var queue = new Key(namespace, Ownership.queueName(metadata).orElse(Keys.DEFAULT_NAME));
        boolean counted = QueueOffer.of(cluster, cluster.clusterQueueOf(queue)).countsRuns();
        if (!counted && !ruled) {
            return;
        }
        String chosen = metadata.marker(Keys.TEKTON_ADMISSION).isEmpty()
                ? facts.queueMarkers(queue).getOrDefault(Keys.TEKTON_ADMISSION, "")
                : metadata.marker(Keys.TEKTON_ADMISSION);
        if (chosen.isEmpty()) {
            run.withObject("/metadata/annotations").put(Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN);
        }
        findings.warnIf(counted && chosen.equals(Keys.POD_BY_POD), Keys.TEKTON_ADMISSION, PodByPod.RUN_LIMIT_WARNING);
    }
}
