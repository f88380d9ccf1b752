package dev.sluice.benchmarks;

import dev.sluice.scheduler.round.Decision;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Admissions a second, from a backlog of 100,000 in 100 shapes. */
@State(Scope.Thread)
@Fork(
        value = 3,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms2g", "-Xmx2g"})
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 3, time = 1)
public class AdmissionBenchmark {
    private static final int BACKLOG = 100_000;
    private static final int ROOM = 50;

    @Param({"1", "100"})
    public int queues;

    private Backlog backlog;
    private final Deque<Decision> running = new ArrayDeque<>();

    @Setup
    public void fill() {
        backlog = new Backlog();
        IntStream.range(0, queues).forEach(i -> backlog.setQueue("q" + i, ROOM, ""));
        IntStream.range(0, BACKLOG + queues * ROOM).forEach(i -> backlog.submit("q" + i % queues, 10));
        running.addAll(backlog.decide(queues * ROOM));
    }

    /** Each admission also pays for a finish, an arrival and a new view, so the backlog keeps its size. */
    @Benchmark
    public void admit() {
        var finished = (Decision.Reserve) running.remove();
        backlog.engine.remove(finished.ticket().key());
        backlog.submit(finished.clusterQueue(), 10);
        running.addAll(backlog.decide(1));
    }
}
