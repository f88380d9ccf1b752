package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.rules.RandomCluster;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BackfillTest {
    private static Scenario backfilling(String quotas, String spec) {
        return new Scenario().queue(annotate(clusterQueue("q", quotas, spec), Keys.BACKFILL, "true"));
    }

    private static Timing limit(long seconds) {
        return new Timing(0, 0, 0, seconds);
    }

    @ParameterizedTest
    @CsvSource({
        "100, 90, 4, true",
        "100, 101, 4, false",
        "100, 0, 4, false",
        "100, 0, 2, true",
        "0, 1, 4, false",
        "0, 0, 2, true"
    })
    void aLaterWorkloadPassesIfItEndsInTimeOrTakesWhatIsLeftOver(
            long runningLimit, long ownLimit, String cpu, boolean passes) {
        Scenario scenario = backfilling("f cpu=10", "queueingStrategy: StrictFIFO")
                .timed(limit(runningLimit))
                .submit("running", "q", 0, "6")
                .submit("large", "q", 0, "8");
        scenario.decide();
        assertThat(scenario.timed(limit(ownLimit)).submit("small", "q", 0, cpu).decide())
                .hasSize(passes ? 1 : 0);
        if (!passes) {
            assertThat(scenario.waitingFor("small").reason()).isEqualTo("WaitingForReservation");
            assertThat(scenario.finish("large").decide()).containsExactly("+small");
        }
    }

    @Test
    void withNoLimitsAtAllALargeWorkloadStillGetsItsTurn() {
        Scenario scenario = backfilling("f cpu=4", "");
        IntStream.range(0, 4).forEach(i -> scenario.submit("old" + i, "q", 0, "1"));
        scenario.submit("large", "q", 0, "3").decide();
        IntStream.range(0, 9).forEach(i -> scenario.submit("new" + i, "q", 0, "1"));
        assertThat(IntStream.range(0, 4)
                        .mapToObj(i -> scenario.finish("old" + i).decide())
                        .flatMap(List::stream))
                .containsExactly("+large", "+new0");
    }

    @Test
    void aWorkloadThatCanNeverFitReservesNothing() {
        assertThat(backfilling("f cpu=4", "")
                        .submit("huge", "q", 0, "5")
                        .submit("small", "q", 0, "4")
                        .decide())
                .containsExactly("+small");
    }

    @Test
    void theReservationIsOfNodesToo() {
        Scenario scenario = backfilling("f cpu=99", "")
                .topology("rack host", "r/a=4 s/b=3")
                .timed(limit(100))
                .submit("one", "q", 0, "3")
                .submit("two", "q", 0, "3");
        scenario.decide();
        assertThat(scenario.submit("large", "q", 0, "4")
                        .timed(limit(200))
                        .submit("long", "q", 0, "1")
                        .timed(limit(50))
                        .submit("short", "q", 0, "1")
                        .decide())
                .containsExactly("+short");
    }

    /** Each reservation is worked out here from the limits alone. Jobs end early or at their limit, and more keep coming. */
    @Test
    void noBackfilledJobEverDelaysAReservation() {
        var passes = new AtomicInteger();
        RandomCluster.forEachSeed(200, seed -> {
            Random random = RandomCluster.random(seed);
            Scenario scenario = backfilling("f cpu=10 memory=10", "");
            record Job(String name, int cpu, int memory, long limit, long runs) {}
            var waiting = new ArrayList<Job>();
            var began = new HashMap<Job, Long>();
            var promised = new HashMap<Job, Long>();
            for (long second = 0; second < 60 || !waiting.isEmpty(); second++) {
                long now = second;
                scenario.pass(Duration.between(
                        scenario.now(),
                        scenario.now().truncatedTo(ChronoUnit.SECONDS).plusSeconds(1)));
                List<Job> ended = began.keySet().stream()
                        .filter(job -> began.get(job) + job.runs <= now)
                        .toList();
                ended.forEach(job -> scenario.finish(job.name));
                ended.forEach(began::remove);
                if (now < 60 && random.nextBoolean()) {
                    int limit = 1 + random.nextInt(20);
                    var job = new Job(
                            "j" + now, 1 + random.nextInt(9), 1 + random.nextInt(6), limit, 1 + random.nextInt(limit));
                    waiting.add(job);
                    scenario.timed(limit(limit))
                            .submit(workload(
                                    "ns/" + job.name,
                                    "q",
                                    0,
                                    podSet("main", 1, "cpu: " + job.cpu + ", memory: " + job.memory)));
                }
                for (String decision : scenario.decide()) {
                    Job job = waiting.stream()
                            .filter(each -> decision.equals("+" + each.name))
                            .findFirst()
                            .orElseThrow();
                    assertThat(now).as("the start of %s", job).isLessThanOrEqualTo(promised.getOrDefault(job, now));
                    passes.addAndGet(Math.min(1, waiting.indexOf(job)));
                    waiting.remove(job);
                    began.put(job, now);
                }
                waiting.stream()
                        .limit(1)
                        .forEach(first -> promised.merge(
                                first,
                                LongStream.iterate(now, time -> time + 1)
                                        .filter(time -> Stream.<ToIntFunction<Job>>of(Job::cpu, Job::memory)
                                                .allMatch(size -> size.applyAsInt(first)
                                                                + began.keySet().stream()
                                                                        .filter(job ->
                                                                                began.get(job) + job.limit > time)
                                                                        .mapToInt(size)
                                                                        .sum()
                                                        <= 10))
                                        .findFirst()
                                        .orElseThrow(),
                                Math::min));
            }
        });
        assertThat(passes.get()).isPositive();
    }
}
