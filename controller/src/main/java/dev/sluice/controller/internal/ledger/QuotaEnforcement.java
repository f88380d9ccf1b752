package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.PodDevices;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Sees to it that no job's pods use more than it has reserved, whatever made them. */
public final class QuotaEnforcement implements Feature {
    private final Configuration configuration;
    private final Cluster cluster;
    private final PodDevices devices;

    /** Null until it has registered. */
    private volatile @Nullable Enforcer enforcer;

    public QuotaEnforcement(Configuration configuration, Cluster cluster, PodDevices devices) {
        this.devices = devices;
        this.configuration = configuration;
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        enforcer = new Enforcer(configuration, cluster, loop, devices);
    }

    @Override
    public void start() {
        requireNonNull(enforcer).start();
    }

    @Override
    public boolean keepsQuota(Key subject) {
        return requireNonNull(enforcer).keepsQuota(subject);
    }

    @Override
    public boolean runsOnAnothersQuota(Key subject) {
        return requireNonNull(enforcer).orphanedChildren.contains(subject);
    }

    @Override
    public Stream<Key> releasedPodsOf(Key subject) {
        return requireNonNull(enforcer).releasedPodsOf(subject);
    }

    @Override
    public Optional<Workload> predecessorOf(Key subject) {
        return requireNonNull(enforcer).predecessorOf(subject);
    }

    @Override
    public Optional<Correction> correctionOf(Workload workload) {
        return requireNonNull(enforcer).correctionOf(workload);
    }

    @Override
    public void prepare(JobKind kind, String namespace, ObjectNode job, WebhookFacts facts, Findings findings) {
        if (kind.equals(JobKinds.POD)) {
            requireNonNull(enforcer).bans.refusalOf(Meta.of(job)).ifPresent(findings::error);
        }
    }
}
