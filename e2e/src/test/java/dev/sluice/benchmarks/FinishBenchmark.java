package dev.sluice.benchmarks;

import dev.sluice.scheduler.round.Decision;
import java.util.ArrayList;
import java.util.Collections;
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

/** The cost of one finish and the admission that it allows, with 100 workloads for each queue, of which about half run. */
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

    /** A queue that runs nothing may lend a fifth as much as the others own. Queues reclaim where that evicts nobody. */
    public enum Layout {
        COHORTS_OF_TEN(false, "Any"),
        ONE_COHORT(false, "Any"),
        BORROWING(true, "Any"),
        /** Workloads take 2, 3 or 4 CPUs, so what the cohort has left keeps changing. */
        BORROWING_UNEVENLY(true, "Never"),
        BORROWING_BY_FAIR_SHARE(true, "Never");

        final boolean hasLender;
        final String reclaim;

        Layout(boolean hasLender, String reclaim) {
            this.hasLender = hasLender;
            this.reclaim = reclaim;
        }
    }

    @Param
    public Layout layout;

    private final Random random = new Random(1);
    private final List<Decision> running = new ArrayList<>();
    private Backlog backlog;

    @Setup
    public void fill() {
        boolean uneven = layout == Layout.BORROWING_UNEVENLY;
        int cpus = uneven ? 3 * PER_QUEUE : PER_QUEUE;
        backlog = new Backlog(
                layout == Layout.BORROWING_BY_FAIR_SHARE ? "fairSharing: {}" : "", shape -> uneven ? 2 + shape : 1);
        for (int i = 0; i < queues; i++) {
            backlog.setQueue(
                    "q" + i,
                    cpus,
                    "cohortName: c%d, preemption: {reclaimWithinCohort: %s}"
                            .formatted(layout == Layout.COHORTS_OF_TEN ? i / 10 : 0, layout.reclaim));
        }
        if (layout.hasLender) {
            backlog.setQueue("lender", (long) cpus * queues / 5, "cohortName: c0");
        }
        IntStream.range(0, 2 * PER_QUEUE * queues).forEach(i -> backlog.submit("q" + i % queues, 3));
        running.addAll(backlog.decide());
    }

    @Benchmark
    public void finish() {
        Collections.swap(running, random.nextInt(running.size()), running.size() - 1);
        backlog.engine.remove(running.remove(running.size() - 1).ticket().key());
        for (Decision admitted : layout == Layout.BORROWING_UNEVENLY ? backlog.decide() : backlog.decide(1)) {
            running.add(admitted);
            backlog.submit(((Decision.Reserve) admitted).clusterQueue(), 3);
        }
    }
}
