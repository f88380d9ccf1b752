package dev.sluice.controller;

import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.cache.Watches;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Whether this replica decides: only once it has been elected and has seen all that its predecessor wrote. */
final class LeaderCatchUp {
    /** A watch that has not caught up by then is not trusted to. */
    private static final Duration PATIENCE = Duration.ofMillis(700);

    private final Cluster cluster;
    private final Watches watches;
    private final InstantSource clock;
    private BooleanSupplier caughtUp = () -> false;
    private Instant deadline = Instant.MAX;

    LeaderCatchUp(Cluster cluster, Watches watches, InstantSource clock) {
        this.cluster = cluster;
        this.watches = watches;
        this.clock = clock;
    }

    /** Quota and released pods are recorded in these two. Every other write is conditional, and harmless if stale. */
    private List<Store<?>> ledgers() {
        return List.of(cluster.workloads, cluster.jobs(JobKinds.POD));
    }

    String handover() {
        return ledgers().stream().map(Store::newestChange).collect(Collectors.joining(","));
    }

    void won(String handover) {
        String[] versions = handover.split(",", -1);
        if (versions.length == ledgers().size() && cluster.synced()) {
            caughtUp = () -> IntStream.range(0, versions.length)
                    .allMatch(i -> ledgers().get(i).hasSeen(versions[i]));
            deadline = clock.instant().plus(PATIENCE);
        } else {
            relist();
        }
    }

    private void relist() {
        caughtUp = watches.relist();
        deadline = Instant.MAX;
    }

    void lost() {
        caughtUp = () -> false;
        deadline = Instant.MAX;
    }

    boolean decides() {
        if (caughtUp.getAsBoolean()) {
            caughtUp = () -> true;
            deadline = Instant.MAX;
            return true;
        }
        if (!clock.instant().isBefore(deadline)) {
            relist();
        }
        return false;
    }

    Instant deadline() {
        return deadline;
    }
}
