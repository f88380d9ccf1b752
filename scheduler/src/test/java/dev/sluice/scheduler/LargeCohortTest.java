package dev.sluice.scheduler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Topology;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.rules.RandomCluster;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Queues that could only borrow stay out of the rounds in which they would be skipped. */
class LargeCohortTest {
    private static final class Attendance implements RoundListener {
        final List<String> queues = new ArrayList<>();

        @Override
        public void began(List<Entrant> entrants) {
            entrants.forEach(entrant -> queues.add(entrant.clusterQueue()));
        }
    }

    @ParameterizedTest
    @CsvSource({
        // The owner takes its quota back, before older workloads that would borrow it.
        "Never, own70, +waiting70, q70",
        "Any, own70, +waiting70, q70",
        // What was borrowed goes to the oldest.
        "Never, borrowed, +waiting0, q0",
        "Any, borrowed, +waiting0, q0"
    })
    void aFinishAmongAHundredFullQueuesTriesOne(String reclaim, String finished, String decision, String tried) {
        var attendance = new Attendance();
        Scenario scenario = new Scenario("", attendance).queue("lender", "f cpu=1", "cohortName: c");
        IntStream.range(0, 100)
                .forEach(i -> scenario.queue(
                                "q" + i, "f cpu=1", "cohortName: c, preemption: {reclaimWithinCohort: " + reclaim + "}")
                        .running("own" + i, "q" + i, 0, "1")
                        .submit("waiting" + i, "q" + i, 0, "1"));
        assertThat(scenario.running("borrowed", "q50", 0, "1").decide()).isEmpty();
        attendance.queues.clear();
        assertThat(scenario.finish(finished).decide()).containsExactly(decision);
        assertThat(attendance.queues).containsExactly(tried);
    }

    @Test
    void whatAnElasticWorkloadIsSaidToLackFollowsTheCohort() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=0 gpu=0", "cohortName: c")
                .queue("lender", "f cpu=8 gpu=8", "cohortName: c")
                .running("one", "lender", 0, "1")
                .submit(Manifests.workload("ns/gpus", "lender", 0, Manifests.podSet("main", 1, "cpu: 1, gpu: 8")));
        scenario.decide();
        scenario.submit(Manifests.workload(
                        "ns/w",
                        "q",
                        0,
                        Manifests.podSet("main", 8, "cpu: 1, gpu: 1").put("minCount", 1)))
                .decide();
        assertThat(scenario.waitingFor("w").message()).isEqualTo("It needs 2 more cpu in flavor f.");
        scenario.finish("one").decide();
        assertThat(scenario.waitingFor("w").message()).isEqualTo("It needs 1 more cpu in flavor f.");
    }

    /**
     * A tree that places pods parks no queue, so an empty queue with a Topology makes the engine to compare with. No queue
     * reclaims, since that engine would also spend rounds on the workloads that have no victims.
     */
    @Test
    void decisionsAndReasonsAreThoseOfRoundsThatEveryQueueJoins() {
        var few = new Attendance();
        var all = new Attendance();
        RandomCluster.forEachSeed(25, seed -> {
            var parking = new Scenario("", few);
            var plain = new Scenario("", all);
            plain.engine.setTopology("t", Json.decode(TopologyManifests.topology("t", "host"), Topology.class));
            plain.flavor("placed", "topologyName: t, nodeLabels: {pool: p}")
                    .queue("z", "placed cpu=0", "cohortName: c0");
            compare(RandomCluster.random(seed), parking, plain);
        });
        assertThat(few.queues).as("some were left out").hasSizeLessThan(all.queues.size());
    }

    private static void compare(Random random, Scenario parking, Scenario plain) {
        Consumer<Consumer<Scenario>> both = step -> List.of(parking, plain).forEach(step);
        var draw = new RandomCluster(random);
        int queues = 4 + random.nextInt(20);
        int cohorts = draw.oneOf(1, 1, 3);
        both.accept(each -> each.flavor("g", ""));
        for (int i = 1; i < cohorts; i++) {
            String name = "c" + i;
            String quota = "f cpu=0" + draw.oneOf("", ",borrow=3", ",lend=0");
            both.accept(each -> each.cohort(name, quota, "parentName: c0"));
        }
        for (int i = 0; i < queues; i++) {
            String name = "q" + i;
            String quota = "f cpu=" + (1 + random.nextInt(3)) + draw.oneOf("", "", "", ",borrow=2", ",lend=1")
                    + draw.oneOf("", "", "; g cpu=1");
            String spec = "cohortName: c" + random.nextInt(cohorts);
            both.accept(each -> each.queue(name, quota, spec));
        }
        var running = new ArrayList<String>();
        var waiting = new TreeSet<String>();
        for (int step = 0; step < 150; step++) {
            if (running.isEmpty() || random.nextInt(5) < 3) {
                String name = "w" + step;
                String queue = "q" + random.nextInt(queues);
                int priority = random.nextInt(3);
                String cpu = draw.oneOf("1", "1", "2", "3");
                both.accept(each -> each.submit(name, queue, priority, cpu));
                waiting.add(name);
            } else {
                String name = running.remove(random.nextInt(running.size()));
                both.accept(each -> each.finish(name));
            }
            List<String> decisions = parking.decide();
            assertThat(decisions).as("step %d", step).isEqualTo(plain.decide());
            decisions.forEach(admission -> running.add(admission.substring(1)));
            running.forEach(waiting::remove);
            waiting.forEach(name -> assertThat(parking.waitingFor(name)).isEqualTo(plain.waitingFor(name)));
        }
    }
}
