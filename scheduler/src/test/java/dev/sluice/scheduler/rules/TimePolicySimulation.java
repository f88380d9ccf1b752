package dev.sluice.scheduler.rules;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.PolicyManifests.aging;
import static dev.sluice.api.PolicyManifests.budget;
import static dev.sluice.api.PolicyManifests.joining;
import static dev.sluice.api.PolicyManifests.reservation;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.api.Manifests;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Aging;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.Timeline;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/**
 * Draws budgets, reservations, aging and learned backfill onto a random cluster, and checks each second against books of
 * its own. The engine is woken only by events and by its own alarms.
 */
final class TimePolicySimulation implements Timeline.Script {
    private static final int SECONDS = 150;
    private static final double SLACK = 1e-4;

    private final Random random;
    private final RandomCluster draw;
    private final World world;
    private final Scenario scenario;
    private final Map<String, Integer> seen;
    private final Map<String, Budget.Spec> budgets = new TreeMap<>();
    private final Map<String, Double> hours = new HashMap<>();
    private final Map<String, AdvanceReservation.Spec> reservations = new TreeMap<>();
    private final Map<Key, Ticket> submitted = new HashMap<>();
    private final Map<Key, Long> runTimes = new HashMap<>();
    private final Map<Key, Duration> timeRun = new HashMap<>();
    private final Map<Key, Reservation> running = new HashMap<>();

    /** Half a minute before a daily reset. */
    private final Instant start = Instant.parse("2026-01-01T23:59:30Z");

    private Timeline timeline;
    private Instant countedUntil = start;

    TimePolicySimulation(long seed, Map<String, Integer> seen) {
        this.seen = seen;
        random = RandomCluster.random(seed);
        draw = new RandomCluster(random);
        String configuration = draw.oneOf(
                "", "fairSharing: {}", "admissionFairSharing: {usageHalfLifeTime: 5m, usageSamplingInterval: 1m}");
        world = new World(Manifests.configuration(configuration));
        scenario = new Scenario(configuration);
        scenario.pass(Duration.between(scenario.now(), start));
        for (ObjectNode object : draw.objects()) {
            if (Json.text(object, "kind").equals("ClusterQueue")) {
                annotate(object, Keys.BACKFILL, draw.oneOf("false", "false", "true", "learned"));
                if (random.nextBoolean()) {
                    aging(object, draw.oneOf("3s", "10s"), draw.oneOf("", "1", "2"));
                }
            }
            world.apply(object);
            scenario.apply(object);
        }
        IntStream.range(0, random.nextInt(3)).forEach(i -> drawBudget("b" + i));
        IntStream.range(0, random.nextInt(4)).forEach(i -> drawReservation("r" + i));
        timeline = new Timeline(scenario.engine, start, this);
        timeline.settle();
        // The webhook would have refused these.
        List.copyOf(reservations.keySet()).stream()
                .filter(name -> scenario.engine
                                .timePolicies()
                                .reservation(name)
                                .orElseThrow()
                                .problem()
                        != null)
                .forEach(name -> {
                    reservations.remove(name);
                    scenario.engine.setReservation(name, null);
                });
    }

    private String anyQueue() {
        return draw.pick(List.copyOf(world.queues.keySet())).orElseThrow();
    }

    private void drawBudget(String name) {
        ObjectNode object = budget(
                name,
                String.join(
                        ", ",
                        draw.oneOf("clusterQueue: " + anyQueue(), "localQueue: red/" + anyQueue(), "cohort: c0"),
                        "flavor: " + draw.oneOf("null", "null", "f1"),
                        "hours: {cpu: '" + draw.oneOf("0.01", "0.03", "0.1") + "'}",
                        draw.oneOf("period: Daily", "halfLife: 40s", "period: null"),
                        "enforcement: " + draw.oneOf(Budget.Enforcement.values())));
        budgets.put(name, PolicyRules.budget(object).spec());
        hours.put(name, 0.0);
        scenario.apply(object);
    }

    private void drawReservation(String name) {
        ObjectNode object = reservation(
                name,
                anyQueue(),
                "f1=" + draw.oneOf(1, 2, 4),
                start.plusSeconds(random.nextInt(100)),
                String.join(
                        ", ",
                        "duration: " + draw.oneOf("10s", "40s"),
                        "repeat: " + draw.oneOf("null", "null", "Daily"),
                        "namespaces: " + draw.oneOf("[]", "[red]", "[red, blue]"),
                        "evictBefore: " + draw.oneOf("null", "'0'", "5s")));
        reservations.put(name, PolicyRules.reservation(object).spec());
        scenario.apply(object);
    }

    void run() {
        for (int second = 1; second <= SECONDS; second++) {
            Instant now = start.plusSeconds(second);
            timeline.runTo(now);
            if (random.nextInt(3) == 0) {
                submit(now);
            }
            if (random.nextInt(60) == 0) {
                timeline.settle();
                Snapshot snapshot = timeline.engine().snapshot();
                timeline = new Timeline(snapshot.emptyEngine(), now, this);
                timeline.resume(snapshot, snapshot.waiters());
            }
            timeline.settle();
            checkBudgets();
            checkReservations();
            world.queues.keySet().forEach(this::checkOrder);
            assertThat(timeline.engine().recount()).isEmpty();
            if (second % 10 == 0) {
                checkNothingFits();
            }
        }
    }

    private void submit(Instant now) {
        ObjectNode workload = draw.workload();
        if (random.nextInt(4) == 0) {
            joining("r" + random.nextInt(2), workload);
        }
        int seconds = 1 + random.nextInt(30);
        Waiter waiter = scenario.timed(new Timing(seconds / 10, 1, 0, draw.oneOf(0, seconds, 2 * seconds)))
                .describe(workload);
        Ticket drawn = waiter.ticket();
        Ticket ticket = new Ticket(drawn.key(), drawn.uid(), drawn.localQueue(), drawn.priority(), now, now, List.of())
                .timed(drawn.timing())
                .with(drawn.standing());
        submitted.put(ticket.key(), ticket);
        runTimes.put(ticket.key(), (long) seconds);
        timeline.submit(ticket, waiter.demand());
    }

    @Override
    public Instant endOf(Ticket ticket, Instant began) {
        long limit = ticket.timing().limit();
        return began.plusSeconds(Math.min(runTimes.get(ticket.key()), limit == 0 ? Long.MAX_VALUE : limit));
    }

    private double chargeOf(Budget.Spec budget, Reservation held) {
        boolean covered = held.clusterQueue().equals(budget.clusterQueue())
                || held.ticket().localQueue().toString().equals(budget.localQueue())
                || world.books().path(held.clusterQueue()).contains(budget.cohort());
        return held.usage().pairs().stream()
                .filter(pair -> covered
                        && pair.resource().equals("cpu")
                        && (budget.flavor() == null || budget.flavor().equals(pair.flavor())))
                .mapToDouble(pair -> held.usage().get(pair) / 1000.0)
                .sum();
    }

    /** In steps of a millisecond, with no formula for decay. */
    private void count() {
        long from = countedUntil.toEpochMilli();
        countedUntil = timeline.now();
        budgets.forEach((name, budget) -> {
            double rate = running.values().stream()
                            .mapToDouble(held -> chargeOf(budget, held))
                            .sum()
                    / 3_600_000;
            double kept = budget.halfLife() == null ? 1 : Math.pow(0.5, 1 / 40_000.0);
            double used = hours.get(name);
            for (long milli = from + 1; milli <= countedUntil.toEpochMilli(); milli++) {
                used = budget.period() != null && milli % 86_400_000 == 0 ? 0 : used * kept + rate;
            }
            hours.put(name, used);
        });
    }

    private static double limitOf(Budget.Spec budget) {
        return budget.hours().get("cpu").value().doubleValue();
    }

    @Override
    public void started(Decision.Reserve decision, Reservation held) {
        count();
        budgets.forEach((name, budget) -> {
            if (chargeOf(budget, held) > 0 && budget.enforcement().compareTo(Budget.Enforcement.Affordable) <= 0) {
                assertThat(hours.get(name))
                        .as("hours of %s as %s starts", name, held.key())
                        .isLessThan(limitOf(budget) + SLACK / 10);
            }
        });
        running.put(held.key(), held);
        seen.merge(held.ticket().standing().reservation().isEmpty() ? "Started" : "Joined", 1, Integer::sum);
    }

    @Override
    public void ended(Reservation held) {
        count();
        running.remove(held.key());
        timeline.engine()
                .timePolicies()
                .learn(new PastRuns.Run(
                        held.ticket().kin(),
                        runTimes.get(held.key()),
                        timeline.now().getEpochSecond(),
                        0));
    }

    @Override
    public void evicted(Reservation held, Decision decision) {
        count();
        running.remove(held.key());
        timeRun.merge(
                held.key(),
                Duration.ofSeconds(
                        Duration.between(held.admittedAt(), timeline.now()).toSeconds()),
                Duration::plus);
        if (decision instanceof Decision.Preempt preempt) {
            assertThat(held.ticket().standing().reservation())
                    .as("the reservation of a victim")
                    .isEmpty();
            assertThat(preempt.preemptor().priority())
                    .isIn(
                            Integer.MIN_VALUE,
                            submitted.get(preempt.preemptor().key()).priority());
            if (preempt.reason() == Victim.Reason.InClusterQueue) {
                assertThat(preempt.ticket().priority())
                        .isLessThanOrEqualTo(preempt.preemptor().priority());
            }
        }
        seen.merge(decision instanceof Decision.Requeue requeue ? requeue.reason() : "Preempted", 1, Integer::sum);
    }

    private void checkBudgets() {
        count();
        budgets.forEach((name, budget) -> {
            double used = timeline.engine()
                    .timePolicies()
                    .budget(name)
                    .orElseThrow()
                    .usage()
                    .hours()
                    .get("cpu");
            assertThat(used).as("hours of %s", name).isCloseTo(hours.get(name), within(SLACK));
            if (budget.enforcement() == Budget.Enforcement.Stop
                    || budget.enforcement() == Budget.Enforcement.Affordable) {
                assertThat(used).as("hours of %s", name).isLessThan(limitOf(budget) + SLACK);
            }
        });
        for (Reservation held : timeline.engine().reports().reservations()) {
            DoublePredicate isOver = part -> budgets.entrySet().stream()
                    .anyMatch(each -> each.getValue().enforcement() == Budget.Enforcement.LowestPriority
                            && chargeOf(each.getValue(), held) > 0
                            && hours.get(each.getKey()) > part * limitOf(each.getValue()));
            if (isOver.test(1.001)) {
                assertThat(held.ticket().priority()).isEqualTo(Integer.MIN_VALUE);
                seen.merge("Demoted", 1, Integer::sum);
            } else if (!isOver.test(0.98) && budgets.values().stream().allMatch(budget -> budget.flavor() == null)) {
                assertThat(held.ticket().priority())
                        .isEqualTo(submitted.get(held.key()).priority());
            }
        }
    }

    private boolean isOpen(AdvanceReservation.Spec spec) {
        long since = Duration.between(spec.start(), timeline.now()).toSeconds();
        return since >= 0 && since < Durations.parse(spec.duration()).toSeconds();
    }

    /** The outsiders and the whole of each open reservation fit together, and the members fit in theirs. */
    private void checkReservations() {
        var pair = new Pair("f1", "cpu");
        var held = new ArrayList<Books.Held>();
        var left = new HashMap<String, Long>();
        reservations.forEach((name, spec) -> {
            if (isOpen(spec)) {
                left.put(name, Amounts.of("cpu", spec.resources().get(0).amount()));
                held.add(Books.Held.booking(spec.clusterQueue(), Map.of(pair, left.get(name))));
            }
        });
        for (Reservation each : running.values()) {
            var usage = new HashMap<>(each.usage().amounts());
            String name = each.ticket().standing().reservation();
            if (!name.isEmpty()) {
                assertThat(left)
                        .as("the open reservations, while %s runs", each.key())
                        .containsKey(name);
                assertThat(reservations.get(name).namespaces())
                        .contains(each.key().namespace());
                assertThat(left.merge(name, -usage.remove(pair), Long::sum)).isNotNegative();
            }
            held.add(Books.Held.booking(each.clusterQueue(), usage));
        }
        assertThat(new Books(world.queues, world.cohorts, held, world.memo).breaches())
                .as("at %s", timeline.now())
                .isEmpty();
    }

    private void checkOrder(String queue) {
        Lineup lineup = timeline.engine().view().clusterQueues().get(queue);
        List<Lineup.Position> all = lineup.page(0, 1000);
        int offset = random.nextInt(all.size() + 1);
        assertThat(lineup.page(offset, 3))
                .isEqualTo(all.stream().skip(offset).limit(3).toList());
        var local = new Key("red", queue);
        assertThat(lineup.page(local, offset / 2, 4))
                .isEqualTo(all.stream()
                        .filter(each -> each.ticket().localQueue().equals(local))
                        .skip(offset / 2)
                        .limit(4)
                        .toList());
        all.stream()
                .skip(offset)
                .limit(1)
                .forEach(each -> assertThat(
                                lineup.positionOf(submitted.get(each.ticket().key())))
                        .contains(each));
        Aging aging = Aging.of(world.queues.get(queue).metadata());
        if (!aging.isOn()) {
            return;
        }
        // Learned backfill reorders those within one point of each other.
        int play = world.queues.get(queue).metadata().annotation(Keys.BACKFILL).equals("learned") ? 1 : 0;
        long before = Long.MAX_VALUE - 1;
        for (Lineup.Position position : all) {
            Ticket ticket = position.ticket();
            if (!ticket.equals(lineup.pinned())
                    && ticket.standing().reservation().isEmpty()
                    && (!lineup.byUsage() || ticket.localQueue().equals(local))) {
                Duration waited = Duration.between(ticket.createdAt(), timeline.now())
                        .minus(timeRun.getOrDefault(ticket.key(), Duration.ZERO));
                long points = ticket.priority() + Math.min(aging.max(), waited.dividedBy(aging.step()));
                assertThat(points).as("points of %s", ticket.key()).isLessThanOrEqualTo(before + play);
                seen.merge(points - ticket.priority() == aging.max() ? "Capped" : "Rising", 1, Integer::sum);
                before = points;
            }
        }
    }

    /** An engine that has parked nothing admits nothing that this one has left waiting. */
    private void checkNothingFits() {
        Snapshot snapshot = timeline.engine().snapshot();
        Engine fresh = snapshot.emptyEngine();
        snapshot.reservations().forEach(fresh::hold);
        snapshot.waiters().forEach(waiter -> fresh.enqueue(waiter.ticket(), waiter.demand()));
        fresh.schedule().stream()
                .takeWhile(Decision.Reserve.class::isInstance)
                .map(Decision.Reserve.class::cast)
                .limit(1)
                .forEach(reserve -> {
                    Map<String, Lineup> lineups = timeline.engine().view().clusterQueues();
                    Refusal why = timeline.engine()
                            .reports()
                            .whyWaiting(reserve.ticket().key())
                            .orElseThrow();
                    // These depend on what an engine remembers: who has the backfill reservation or a pin, exact usage
                    // scores,
                    // and whose turn comes before that of a strict head, which books room.
                    boolean excused = why.detail().yields()
                            || lineups.get(reserve.clusterQueue()).pinned() != null
                            || lineups.keySet().stream()
                                    .anyMatch(name -> world.isStrict(name)
                                            && lineups.get(name).size() > 0
                                            && (!name.equals(reserve.clusterQueue())
                                                    || lineups.get(name).byUsage()));
                    assertThat(excused)
                            .as(
                                    "%s could start at %s, but waits: %s",
                                    reserve.ticket().key(), timeline.now(), why)
                            .isTrue();
                });
    }
}
