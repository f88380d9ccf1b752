package dev.sluice.benchmarks;

import dev.sluice.controller.forecast.Forecaster;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.CrowdedCluster;
import dev.sluice.scheduler.forecast.Forecast;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.awaitility.Awaitility;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** With 10,000 gangs waiting in a cohort that preempts, on 1,000 nodes: the cost of the forecast's copy, and how old an estimate gets. */
@State(Scope.Thread)
@Fork(
        value = 1,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms2g", "-Xmx2g"})
@Warmup(iterations = 2, time = 2)
@Measurement(iterations = 5, time = 2)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
public class FreshnessBenchmark {
    private final CrowdedCluster cluster = new CrowdedCluster(1000, 10_000);

    /** All that the control thread does for a forecast. */
    @Benchmark
    public Snapshot copy() {
        return cluster.timeline.engine().snapshot();
    }

    /** From the copy for one forecast until the next forecast takes its place. */
    @Benchmark
    @Warmup(iterations = 0)
    public void oldestEstimate() {
        Snapshot snapshot = copy();
        try (var forecaster = new Forecaster(() -> Optional.of(new Forecaster.Inputs(snapshot, cluster.history)))) {
            forecaster.start();
            Forecast second = after(after(Forecast.NONE, forecaster), forecaster);
            if (snapshot.waiters().stream()
                    .anyMatch(waiter -> second.of(waiter.ticket().key()).isEmpty())) {
                throw new IllegalStateException("a workload has no estimate");
            }
        }
    }

    private static Forecast after(Forecast last, Forecaster forecaster) {
        return Awaitility.await()
                .pollInterval(Duration.ofMillis(10))
                .atMost(Duration.ofMinutes(1))
                .until(forecaster::latest, latest -> !last.equals(latest));
    }
}
