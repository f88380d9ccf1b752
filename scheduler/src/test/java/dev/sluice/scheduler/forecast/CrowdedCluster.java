package dev.sluice.scheduler.forecast;

import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.gang;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Ten queues that borrow, reclaim and preempt, on nodes in racks of 16, with gangs of up to 32 pods that each need one rack. */
public final class CrowdedCluster implements Timeline.Script {
    public final Timeline timeline;
    public final Map<Key, Instant> starts = new HashMap<>();
    public History history = History.EMPTY;

    private final Random random = new Random(1);
    private final Map<Key, Long> runTimes = new HashMap<>();
    private final Scenario scenario;

    public CrowdedCluster(int nodes, int waiting) {
        scenario = new Scenario()
                .topology(
                        "rack host",
                        IntStream.range(0, nodes)
                                .mapToObj(i -> "r" + i / 16 + "/h" + i + "=8")
                                .collect(Collectors.joining(" ")));
        IntStream.range(0, 10)
                .forEach(
                        i -> scenario.queue(
                                "q" + i,
                                "f cpu=" + nodes * 8 / 10,
                                "cohortName: all, preemption: {withinClusterQueue: LowerPriority, reclaimWithinCohort: LowerPriority}"));
        timeline = new Timeline(scenario.engine, scenario.now(), this);
        while (timeline.waiting() < waiting) {
            IntStream.range(0, 250).forEach(i -> submit());
            timeline.runTo(timeline.now().plusSeconds(10));
            timeline.settle();
        }
        starts.clear();
    }

    /** One of 20 families, whose runs take from two thirds to one and a half times the family's usual time. */
    private void submit() {
        int family = random.nextInt(20);
        DoubleSupplier runTime = () -> 300 * (1 + family) * Math.pow(1.5, 2 * random.nextDouble() - 1);
        Waiter waiter = scenario.timed(new Timing(family, 1, 0, 0))
                .describe(workload(
                        "ns/w" + runTimes.size(),
                        "q" + random.nextInt(10),
                        random.nextInt(4),
                        gang("main", 1 << random.nextInt(6), "required: rack")));
        history = history.with(waiter.ticket(), (long) runTime.getAsDouble());
        runTimes.put(waiter.ticket().key(), (long) runTime.getAsDouble());
        timeline.submit(waiter.ticket(), waiter.demand());
    }

    @Override
    public Instant endOf(Ticket ticket, Instant began) {
        return began.plusSeconds(runTimes.get(ticket.key()));
    }

    @Override
    public void started(Decision.Reserve decision, Reservation held) {
        starts.putIfAbsent(held.key(), timeline.now());
    }
}
