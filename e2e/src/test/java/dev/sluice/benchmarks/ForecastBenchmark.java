package dev.sluice.benchmarks;

import dev.sluice.controller.forecast.Forecaster;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import dev.sluice.scheduler.round.Decision;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Admissions a second at 50,000 pending, with and without the forecast's thread. An iteration spans its work and its rest. */
@State(Scope.Thread)
@Fork(
        value = 3,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms2g", "-Xmx2g"})
@Warmup(iterations = 1, time = 5)
@Measurement(iterations = 1, time = 40)
public class ForecastBenchmark {
    private static final int ROOM = 50;

    @Param({"false", "true"})
    public boolean forecasting;

    private final Backlog backlog = new Backlog();
    private final Deque<Decision> running = new ArrayDeque<>();
    private final BlockingQueue<Runnable> asked = new LinkedBlockingQueue<>();
    private final Forecaster forecaster = new Forecaster(() -> CompletableFuture.supplyAsync(
                    () -> Optional.of(new Forecaster.Inputs(backlog.engine.snapshot(), History.EMPTY)), asked::add)
            .get());

    @Setup
    public void fill() {
        backlog.setQueue("q", ROOM, "");
        IntStream.range(0, 50_000 + ROOM).forEach(i -> backlog.submit("q", 10));
        running.addAll(backlog.decide(ROOM));
        if (forecasting) {
            forecaster.start();
        }
    }

    @TearDown
    public void stop() {
        forecaster.close();
        if (forecasting && forecaster.latest() == Forecast.NONE) {
            throw new IllegalStateException("no forecast was made");
        }
    }

    @Benchmark
    public void admit() {
        Optional.ofNullable(asked.poll()).ifPresent(Runnable::run);
        backlog.engine.remove(running.remove().ticket().key());
        backlog.submit("q", 10);
        running.addAll(backlog.decide(1));
    }
}
