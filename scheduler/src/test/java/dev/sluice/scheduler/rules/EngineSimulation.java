package dev.sluice.scheduler.rules;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.rules.Books.Held;
import dev.sluice.scheduler.rules.PlainJudge.Verdict;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** Feeds the engine a random stream of events, and holds every round and every state against the plain rules. */
final class EngineSimulation implements RoundListener {
    private static final int STEPS = 40;
    private static final int MAX_ROUNDS = 1000;
    private static final int MAX_WAVES_OF_EVICTION = 100;

    private final Random random;
    private final RandomCluster draw;
    private final World world;
    private final Map<String, Integer> seen;
    private final Map<Ticket, Entrant> lastViable = new HashMap<>();
    private final List<String> log = new ArrayList<>();
    private Engine engine;
    private PlainRound expected;

    private final Set<Ticket> triedInThisRun = new HashSet<>();
    private int rounds;

    /** {@code seen} counts the kinds of decision, so that a caller can tell that the stream reached them. */
    EngineSimulation(long seed, Map<String, Integer> seen) {
        this.seen = seen;
        random = RandomCluster.random(seed);
        draw = new RandomCluster(random);
        world = new World(draw.configuration());
        world.scores = key -> engine.reports().localQueue(key).orElseThrow().score();
        restart();
        draw.objects().forEach(this::apply);
    }

    void run() {
        for (int step = 0; step < STEPS; step++) {
            Map<String, List<Boolean>> before = standingOfPins();
            for (int events = draw.oneOf(1, 1, 1, 4); events > 0; events--) {
                happen();
            }
            standingOfPins().forEach((queue, standing) -> {
                if (!standing.equals(before.get(queue))) {
                    world.pinned.remove(queue);
                }
            });
            decide();
        }
        settle();
    }

    /** A pin does not survive a change to how its line is ordered, or to whether its namespace is allowed. */
    private Map<String, List<Boolean>> standingOfPins() {
        return world.pinned.keySet().stream()
                .collect(Collectors.toMap(
                        queue -> queue,
                        queue -> List.of(world.sharesByUsage(queue), world.isAllowed(queue, world.pinned.get(queue)))));
    }

    private void happen() {
        world.now = world.now.plusMillis(draw.oneOf(0, 1, 1000, 20_000));
        engine.advanceTo(world.now);
        int kind = random.nextInt(100);
        List<Held> holders = List.copyOf(world.holders.values());
        Held any = holders.isEmpty() ? null : holders.get(random.nextInt(holders.size()));
        if (kind < 50) {
            Workload workload = Json.decode(draw.workload(), Workload.class);
            world.demands.put(workload.key(), Demand.of(workload, Scenario.NO_DEFAULTS, world.configuration));
            world.noteInput(workload.spec().queueName());
            enqueue(new Ticket(
                    workload.key(),
                    "uid" + random.nextInt(),
                    workload.localQueue(),
                    workload.priority(),
                    world.now,
                    world.now,
                    List.of()));
        } else if (kind < 72) {
            holders.stream()
                    .filter(held -> held.evictedAt() != null && random.nextBoolean())
                    .forEach(held -> enqueue(held.ticket()));
        } else if (kind < 86 && any != null) {

            remove(any.ticket().key());
        } else if (kind < 89 && any != null) {
            // Its admission could not be written.
            enqueue(any.ticket());
        } else if (kind < 93) {
            world.waiting.keySet().stream().skip(random.nextInt(5)).findFirst().ifPresent(this::remove);
        } else if (kind < 98) {
            apply(draw.change());
        } else {
            restart();
        }
    }

    private void enqueue(Ticket ticket) {
        world.holders.remove(ticket.key());
        world.waiting.put(ticket.key(), ticket);
        engine.enqueue(ticket, world.demands.get(ticket.key()));
    }

    private void remove(Key key) {
        world.noteInput(
                world.holders.containsKey(key)
                        ? world.holders.get(key).queue()
                        : world.queueOf(world.waiting.get(key)));
        world.holders.remove(key);
        world.leaveLine(key);
        engine.remove(key);
    }

    private void apply(ObjectNode object) {
        List<Object> before = List.of(Map.copyOf(world.cohorts), Map.copyOf(world.queues));
        world.apply(object);
        if (!before.equals(List.of(world.cohorts, world.queues))) {
            world.evictions.clear();
        }
        world.configure(engine);
    }

    private void restart() {
        engine = new Engine(Policy.of(world.configuration), this);
        engine.advanceTo(world.now);
        RandomCluster.NAMESPACES.forEach(name -> engine.setNamespace(name, Map.of("name", name)));
        world.pinned.clear();
        world.claims.clear();
        world.evictions.clear();
        List.copyOf(world.waiting.values()).forEach(this::enqueue);
        world.holders
                .values()
                .forEach(held -> engine.hold(new Reservation(
                        held.ticket(),
                        held.queue(),
                        new Usage(new TreeMap<>(held.usage())),
                        held.reservedAt(),
                        held.reservedAt(),
                        true,
                        held.evictedAt(),
                        Reservation.USUAL_TIME_TO_STOP)));
        world.configure(engine);
    }

    private void decide() {

        rounds = 0;
        triedInThisRun.clear();
        engine.schedule();
        View view = engine.view();
        Books books = world.books();
        for (String queue : world.queues.keySet()) {
            Usage usage =
                    engine.reports().clusterQueue(queue).orElseThrow().load().reservedUsage();
            books.allPairs()
                    .forEach(pair -> assertThat(usage.get(pair))
                            .as("usage of %s in %s", pair, queue)
                            .isEqualTo(books.used(queue, pair)));
            checkPages(view, queue);
        }
        assertThat(new PlainRound(
                                world,
                                world.queues.keySet().stream()
                                        .flatMap(queue -> firstAdmissible(queue).stream())
                                        .toList())
                        .decisions)
                .as("what could still be decided")
                .isEmpty();
    }

    private void checkPages(View view, String queue) {
        List<Ticket> order = world.order(queue);
        List<Lineup.Position> positions = order.stream()
                .map(ticket -> new Lineup.Position(
                        ticket,
                        order.indexOf(ticket),
                        order.stream()
                                .filter(other -> other.localQueue().equals(ticket.localQueue()))
                                .toList()
                                .indexOf(ticket)))
                .toList();
        int offset = random.nextInt(order.size() + 2);
        int limit = draw.oneOf(1, 3, 100);
        assertThat(view.clusterQueuePage(queue, offset, limit).map(EngineSimulation::asSubmitted))
                .contains(positions.stream().skip(offset).limit(limit).toList());
        var local = new Key(draw.oneOf("red", "blue"), queue);
        assertThat(view.localQueuePage(local, offset / 2, limit).map(EngineSimulation::asSubmitted))
                .contains(positions.stream()
                        .filter(position -> position.ticket().localQueue().equals(local))
                        .skip(offset / 2)
                        .limit(limit)
                        .toList());
    }

    /** Without the numbers that a lineup gives to shapes. */
    private static List<Lineup.Position> asSubmitted(List<Lineup.Position> page) {
        return page.stream()
                .map(position -> {
                    Ticket ticket = position.ticket();
                    return new Lineup.Position(
                            new Ticket(
                                    ticket.key(),
                                    ticket.uid(),
                                    ticket.localQueue(),
                                    ticket.priority(),
                                    ticket.queuedAtMicros(),
                                    ticket.createdAt(),
                                    ticket.owners()),
                            position.inClusterQueue(),
                            position.inLocalQueue());
                })
                .toList();
    }

    private Optional<Entrant> firstAdmissible(String queue) {
        return world.order(queue).stream()
                .filter(ticket -> world.isStrict(queue) || !followsCurbedTwin(ticket))
                .map(ticket -> likeliestAttempt(queue, ticket))
                .filter(entrant -> world.isActive(queue)
                        && (world.isStrict(queue) ? world.isAllowed(queue, entrant.ticket()) : isViable(entrant)))
                .findFirst();
    }

    /** When a workload is refused for having evicted the same victim before, its look-alikes are parked with it. */
    private boolean followsCurbedTwin(Ticket ticket) {
        return world.evictions.stream()
                .map(pair -> pair.get(0))
                .anyMatch(twin -> world.waiting.containsKey(twin.key())
                        && World.AGE.compare(twin, ticket) < 0
                        && twin.priority() == ticket.priority()
                        && world.demands.get(twin.key()).equals(world.demands.get(ticket.key()))
                        && !isViable(likeliestAttempt(world.queueOf(twin), twin)));
    }

    /** A preemptor resumes where it found its room. Others start at the top, but may succeed only further down. */
    private Entrant likeliestAttempt(String queue, Ticket ticket) {
        var fresh = new Entrant(queue, ticket, Map.of());
        Entrant resumed = lastViable.get(ticket);
        return resumed != null && (world.claims.containsKey(ticket) || (!isViable(fresh) && isViable(resumed)))
                ? resumed
                : fresh;
    }

    private boolean isViable(Entrant entrant) {
        return new PlainJudge(world, world.books(), entrant.ticket(), entrant.clusterQueue(), entrant.resume())
                .judge()
                .viable();
    }

    @Override
    public void began(List<Entrant> entrants) {
        for (Entrant entrant : entrants) {
            String queue = entrant.clusterQueue();
            if (triedInThisRun.add(entrant.ticket()) && !world.claims.containsKey(entrant.ticket())) {
                lastViable.remove(entrant.ticket());
            }
            assertThat(world.isActive(queue)).isTrue();
            // Between two wake-ups a parked workload may become admissible through the rounds' own admissions.
            if (rounds == 0 || world.isStrict(queue)) {
                List<Ticket> order = world.order(queue);
                firstAdmissible(queue)
                        .ifPresent(first -> assertThat(order.indexOf(entrant.ticket()))
                                .as("place of the head of %s", queue)
                                .isLessThanOrEqualTo(order.indexOf(first.ticket())));
            }
        }

        assertThat(++rounds).as("rounds in one run").isLessThan(MAX_ROUNDS);
        expected = new PlainRound(world, entrants);
        if (rounds == 1) {
            checkThoseLeftOut(entrants);
        }
        IntStream.range(0, entrants.size())
                .filter(i -> expected.heads.get(i).viable())
                .forEach(i -> lastViable.put(entrants.get(i).ticket(), entrants.get(i)));
    }

    /** A queue of the same tree may stay out of a round only if it would have got nothing. */
    private void checkThoseLeftOut(List<Entrant> entrants) {
        Set<String> present = entrants.stream().map(Entrant::clusterQueue).collect(Collectors.toSet());
        List<Entrant> absent = world.queues.keySet().stream()
                .filter(queue -> !present.contains(queue) && present.stream().anyMatch(other -> sameTree(queue, other)))
                .flatMap(queue -> firstAdmissible(queue).stream())
                .toList();
        if (!absent.isEmpty()) {
            assertThat(new PlainRound(
                                    world,
                                    Stream.concat(entrants.stream(), absent.stream())
                                            .toList())
                            .decisions)
                    .as("decisions if %s had joined", absent)
                    .isEqualTo(expected.decisions);
        }
    }

    private boolean sameTree(String queue, String other) {
        List<String> above = engine.reports().cohortsAbove(queue);
        return engine.reports().cohortsAbove(other).stream().anyMatch(above::contains);
    }

    @Override
    public void ended(List<Decision> decisions, Set<String> skippedPreemptors) {
        assertThat(decisions).map(EngineSimulation::describe).isEqualTo(expected.decisions);
        for (Verdict head : expected.heads) {
            world.claims
                    .keySet()
                    .removeIf(ticket -> world.queueOf(ticket).equals(head.queue())
                            && !(ticket.equals(head.ticket()) && head.viable()));
        }
        expected.claims.forEach((head, victims) -> {
            world.claims
                    .computeIfAbsent(head.ticket(), absent -> new HashSet<>())
                    .addAll(victims);
            victims.stream()
                    .filter(held -> held.evictedAt() == null)
                    .forEach(held -> world.evictions.add(List.of(head.ticket(), held.ticket())));
            if (!world.isStrict(head.queue()) || world.sharesByUsage(head.queue())) {
                world.pinned.put(head.queue(), head.ticket());
            }
        });
        decisions.forEach(this::record);

        log.addAll(expected.decisions);
    }

    private void record(Decision decision) {

        Ticket ticket = decision.ticket();
        if (decision instanceof Decision.Reserve reserve) {
            world.admit(reserve);
            seen.merge("Reserve", 1, Integer::sum);
        } else {
            world.holders.compute(
                    ticket.key(),
                    (key, held) -> new Held(ticket, held.queue(), held.usage(), held.reservedAt(), world.now));
            seen.merge(((Decision.Preempt) decision).reason().name(), 1, Integer::sum);
        }
    }

    private static String describe(Decision decision) {
        return decision instanceof Decision.Reserve reserve
                ? "+" + decision.ticket().key() + " "
                        + reserve.podSets().stream()
                                .map(podSet -> podSet.count() + podSet.flavors().toString())
                                .collect(joining())
                : "-" + decision.ticket().key() + " " + ((Decision.Preempt) decision).reason();
    }

    /** Victims stop one at a time and come back, and nothing else happens. The evictions must end. */
    private void settle() {
        for (int wave = 0; ; wave++) {
            List<Held> evicted = world.holders.values().stream()
                    .filter(held -> held.evictedAt() != null)
                    .toList();
            if (evicted.isEmpty()) {
                return;
            }
            assertThat(wave)
                    .as(
                            "evictions with no new input, the last being %s",
                            log.subList(Math.max(0, log.size() - 12), log.size()))
                    .isLessThan(MAX_WAVES_OF_EVICTION);
            enqueue(evicted.get(random.nextInt(evicted.size())).ticket());
            decide();
        }
    }
}
