package dev.sluice.benchmarks;

import dev.sluice.scheduler.round.Decision;
import java.util.ArrayList;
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

/** The cost of one finish and the admission that it allows, with 50 running and 50 waiting for each queue. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(
        value = 3,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms2g", "-Xmx2g"})
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 3, time = 1)
public class FinishBenchmark {
    private static final int PER_QUEUE = 50;

    @Param({"100", "1000"})
    public int queues;

    /** Queues to a cohort. 1000 puts all in one, at either size. */
    @Param({"10", "1000"})
    public int cohortSize;

    @Param({"Never", "Any"})
    public String reclaim;

    private final Random random = new Random(1);
    private final List<Decision> running = new ArrayList<>();
    private Backlog backlog;

    @Setup
    public void fill() {
        backlog = new Backlog();
        IntStream.range(0, queues)
                .forEach(i -> backlog.setQueue(
                        "q" + i,
                        PER_QUEUE,
                        "cohortName: c" + i / cohortSize + ", preemption: {reclaimWithinCohort: " + reclaim + "}"));
        IntStream.range(0, 2 * PER_QUEUE * queues).forEach(i -> backlog.submit("q" + i % queues, 3));
        running.addAll(backlog.decide(PER_QUEUE * queues));
    }

    @Benchmark
    public void finish() {
        int index = random.nextInt(running.size());
        backlog.engine.remove(running.get(index).ticket().key());
        var admitted = (Decision.Reserve) backlog.decide(1).get(0);
        running.set(index, admitted);
        backlog.submit(admitted.clusterQueue(), 3);
    }
}
