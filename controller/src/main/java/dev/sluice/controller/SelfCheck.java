package dev.sluice.controller;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.CacheCheck;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.kube.ApiClient;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has the leader compare its books with the API objects every few minutes, and repair what differs. */
final class SelfCheck implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SelfCheck.class);
    private static final Duration TIME_FOR_WATCHES = Duration.ofSeconds(5);

    /** Admission waits for so many to be checked, which takes a few milliseconds. */
    private static final int WORKLOADS_AT_ONCE = 1000;

    private final Cluster cluster;
    private final ApiClient client;
    private final ControlLoop loop;
    private final Executor tasks;
    private final Meters meters;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "self-check"));

    SelfCheck(Cluster cluster, ApiClient client, ControlLoop loop, Executor tasks, Meters meters) {
        this.cluster = cluster;
        this.client = client;
        this.loop = loop;
        this.tasks = tasks;
        this.meters = meters;
    }

    void start(Duration period) {
        var unused =
                thread.scheduleWithFixedDelay(this::check, period.toMillis(), period.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void check() {
        if (!loop.isLeading()) {
            return;
        }
        try {
            List<CacheCheck> checks = Stream.<Store<?>>of(
                            cluster.workloads,
                            cluster.clusterQueues,
                            cluster.localQueues,
                            cluster.cohorts,
                            cluster.flavors)
                    .map(store -> new CacheCheck(store, client))
                    .toList();
            Thread.sleep(TIME_FOR_WATCHES.toMillis());
            List<BooleanSupplier> repairs = checks.stream()
                    .flatMap(check -> check.repairs(client).stream())
                    .toList();
            onLoop(() -> record(
                    "cache",
                    repairs.stream().filter(BooleanSupplier::getAsBoolean).count()));
            List<Key> workloads =
                    cluster.workloads.all().stream().map(Workload::key).toList();
            for (int from = 0; from < workloads.size(); from += WORKLOADS_AT_ONCE) {
                List<Key> some = workloads.subList(from, Math.min(workloads.size(), from + WORKLOADS_AT_ONCE));
                onLoop(() -> record("books", loop.checkBooksOf(some)));
            }
            onLoop(() -> {
                record("books", loop.checkRestOfBooks());
                meters.count(Meters.PROCESS, "sluice_self_checks", Tags.empty());
            });
        } catch (RuntimeException e) {
            // One that escaped would end the schedule.
            LOG.warn("Cannot check the books this time: {}", e.getMessage());
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        }
    }

    private void onLoop(Runnable step) throws InterruptedException {
        var done = new CountDownLatch(1);
        tasks.execute(() -> {
            step.run();
            // The loop runs all the tasks that wait before it makes a pass, so the next step must not be among them.
            loop.duringNextPass(done::countDown);
        });
        done.await();
    }

    private void record(String part, long differences) {
        meters.count(Meters.PROCESS, "sluice_self_check_repairs", Tags.of("part", part), differences);
    }

    @Override
    public void close() {
        thread.shutdownNow();
    }
}
