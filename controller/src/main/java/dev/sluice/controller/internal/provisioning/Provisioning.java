package dev.sluice.controller.internal.provisioning;

import static java.util.Objects.requireNonNull;

import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import org.jspecify.annotations.Nullable;

/** Runs the admission checks that have an autoscaler bring a workload's nodes before it starts. */
public final class Provisioning implements Feature {
    private final Cluster cluster;
    private @Nullable Provisioner provisioner;

    public Provisioning(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        provisioner = new Provisioner(cluster, loop);
    }

    @Override
    public void start() {
        requireNonNull(provisioner).start();
    }
}
