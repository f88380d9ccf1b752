package dev.sluice.benchmarks;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.visibility.Summaries;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** A page of 100 at a random offset, looked up and written as JSON. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(
        value = 3,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms3g", "-Xmx3g"})
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 3, time = 1)
public class PageBenchmark {
    private static final String VERSION = "visibility.kueue.x-k8s.io/v1beta2";

    @Param({"10000", "1000000"})
    public int pending;

    private final Random random = new Random(1);
    private View view;

    @Setup
    public void fill() {
        var backlog = new Backlog();
        backlog.setQueue("q", 0, "");
        IntStream.range(0, pending).forEach(i -> backlog.submit("q", 10));
        backlog.decide(0);
        view = backlog.engine.view();
    }

    @Benchmark
    public byte[] ofClusterQueue() {
        return render(
                view.clusterQueuePage("q", random.nextInt(pending - 100), 100).orElseThrow());
    }

    @Benchmark
    public byte[] ofLocalQueue() {
        return render(view.localQueuePage(new Key("ns3", "q"), random.nextInt(pending / 12 - 100), 100)
                .orElseThrow());
    }

    private byte[] render(List<Lineup.Position> page) {
        return Summaries.render(
                VERSION, pending, page, view.clusterQueues().get("q").reasons(), Forecast.NONE, Instant.EPOCH);
    }
}
