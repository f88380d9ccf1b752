package dev.sluice.scheduler.rules;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Host;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Feeds the engine a random stream of events in which topology, backfill and admission checks meet cohorts and preemption.
 * The rules for those have no plain restatement, so each decision is held against the limits, and each state against a new engine.
 */
final class PlacingSimulation {
    private static final int STEPS = 40;
    private static final int MAX_WAVES_OF_EVICTION = 100;
    private static final String CHECK = "c";

    private final Random random;
    private final RandomCluster draw;
    private final Map<String, Integer> seen;
    private final Configuration configuration;
    private final World world;
    private final Map<String, Host> nodes = new TreeMap<>();
    private final Map<Key, Workload> workloads = new HashMap<>();
    private final Map<Key, Reservation> reservations = new TreeMap<>();
    private Engine engine;

    /** {@code seen} counts the kinds of decision, so that a caller can tell that the stream reached them. */
    PlacingSimulation(long seed, Map<String, Integer> seen) {
        this.seen = seen;
        random = RandomCluster.random(seed);
        draw = new RandomCluster(random);
        // An order by past usage would not survive the move to a new engine.
        configuration = Manifests.configuration("fairSharing: " + draw.oneOf("null", "{}"));
        world = new World(configuration);
        draw.objects().stream().map(this::withFeatures).forEach(world::apply);
        engine = newEngine();
    }

    private ObjectNode withFeatures(ObjectNode object) {
        String name = Key.of(object).name();
        if (Kind.RESOURCE_FLAVOR.type().describes(object) && name.startsWith("f") && random.nextInt(4) > 0) {
            with(with(object, "/spec", "topologyName: t"), "/spec/nodeLabels", "flavor: " + name);
            for (String host : List.of("r0", "r1", "s0", "s1")) {
                var labels = new HashMap<>(Json.textMap(object.at("/spec/nodeLabels")));
                labels.putAll(Map.of("rack", host.substring(0, 1), Keys.HOSTNAME, name + host));
                nodes.put(name + host, host(name + host, labels, 1000L * (1 + random.nextInt(4))));
            }
        } else if (Kind.CLUSTER_QUEUE.type().describes(object)) {
            annotate(object, Keys.BACKFILL, String.valueOf(random.nextBoolean()));
            if (random.nextInt(3) == 0) {
                with(object, "/spec", "admissionChecksStrategy: {admissionChecks: [{name: " + CHECK + "}]}");
            }
        }
        return object;
    }

    private static Host host(String name, Map<String, String> labels, long millicores) {
        return new Host(name, labels, List.of(), new TreeMap<>(Map.of("cpu", millicores, "gpu", 2L, "pods", 3L)), true);
    }

    private Engine newEngine() {
        var fresh = new Engine(Policy.of(configuration), RoundListener.NONE);
        fresh.advanceTo(world.now);
        RandomCluster.NAMESPACES.forEach(name -> fresh.setNamespace(name, Map.of("name", name)));
        fresh.setTopology("t", Json.decode(TopologyManifests.topology("t", "rack host"), Topology.class));
        fresh.setAdmissionCheck(
                CHECK, Json.decode(Manifests.activeCheck(CHECK, "example.com/c"), AdmissionCheck.class));
        nodes.forEach(fresh::setNode);
        world.configure(fresh);
        world.waiting.forEach((key, ticket) -> fresh.enqueue(ticket, world.demands.get(key)));
        reservations.values().forEach(fresh::hold);
        return fresh;
    }

    void run() {
        for (int step = 0; step < STEPS; step++) {
            world.now = world.now.plusMillis(draw.oneOf(1, 1000, 20_000));
            engine.advanceTo(world.now);
            where(held -> held.evictedAt() == null && !held.endsBy().isAfter(world.now))
                    .forEach(this::finish);
            happen();
            decide();
        }
        for (int wave = 0; !victims().isEmpty(); wave++) {
            assertThat(wave).as("waves of eviction with no new input").isLessThan(MAX_WAVES_OF_EVICTION);
            draw.pick(victims()).ifPresent(held -> enqueue(held.ticket()));
            decide();
        }
    }

    private List<Reservation> where(Predicate<Reservation> wanted) {
        return reservations.values().stream().filter(wanted).toList();
    }

    private List<Reservation> victims() {
        return where(held -> held.evictedAt() != null);
    }

    private void happen() {
        int kind = random.nextInt(100);
        if (kind < 50) {
            submit();
        } else if (kind < 65) {
            victims().forEach(held -> enqueue(held.ticket()));
        } else if (kind < 80) {
            draw.pick(where(held -> held.admittedAt() == null && held.evictedAt() == null))
                    .ifPresent(this::answerCheck);
        } else if (kind < 92) {
            draw.pick(where(held -> true)).ifPresent(this::finish);
        } else if (kind < 98) {
            draw.pick(List.copyOf(nodes.values())).ifPresent(this::resize);
        } else {
            engine = newEngine();
        }
    }

    private void submit() {
        ObjectNode manifest = draw.workload();
        String request = draw.oneOf("", "", "required: rack", "preferred: rack", "required: " + Keys.HOSTNAME);
        if (!request.isEmpty()) {
            manifest.at("/spec/podSets").forEach(podSet -> with((ObjectNode) podSet, "/topologyRequest", request));
        }
        Workload workload = Json.decode(manifest, Workload.class);
        Key key = workload.key();
        workloads.put(key, workload);
        world.demands.put(key, Demand.of(workload, Scenario.NO_DEFAULTS, configuration));
        enqueue(new Ticket(
                        key,
                        key.toString(),
                        workload.localQueue(),
                        workload.priority(),
                        world.now,
                        world.now,
                        List.of())
                .timed(new Timing(0, 0, 0, draw.oneOf(0, 30, 60, 300))));
    }

    private void answerCheck(Reservation held) {
        if (random.nextInt(4) == 0) {
            enqueue(held.ticket());
        } else {
            hold(held.admitted(world.now));
            seen.merge("PassedCheck", 1, Integer::sum);
        }
    }

    /** Never below what is assigned to it, since mending that is the controller's part. */
    private void resize(Host node) {
        long millicores = Math.max(assigned(node.name(), "cpu"), 1000L * random.nextInt(7));
        nodes.put(node.name(), host(node.name(), node.labels(), millicores));
        engine.setNode(node.name(), nodes.get(node.name()));
    }

    private void enqueue(Ticket ticket) {
        reservations.remove(ticket.key());
        world.holders.remove(ticket.key());
        world.waiting.put(ticket.key(), ticket);
        engine.enqueue(ticket, world.demands.get(ticket.key()));
    }

    private void finish(Reservation held) {
        reservations.remove(held.key());
        world.holders.remove(held.key());
        engine.remove(held.key());
    }

    private void hold(Reservation held) {
        reservations.put(held.key(), held);
        engine.hold(held);
    }

    /** As in the controller, what was decided is told to the engine again once it is stored. */
    private void decide() {
        List<Decision> decisions = engine.schedule();
        for (int passes = 0; !decisions.isEmpty(); passes++) {
            assertThat(passes).as("passes with no new input").isLessThan(STEPS * 2);
            for (Decision decision : decisions) {
                if (decision instanceof Decision.Reserve reserve) {
                    reserve(reserve);
                } else {
                    hold(reservations.get(decision.ticket().key()).evicted(world.now));
                    seen.merge("Preempt", 1, Integer::sum);
                }
            }
            decisions = engine.schedule();
        }
        if (victims().isEmpty()) {
            assertThat(newEngine().schedule())
                    .as("what a new engine would admit")
                    .noneMatch(Decision.Reserve.class::isInstance);
        }
    }

    private void reserve(Decision.Reserve reserve) {
        Ticket ticket = world.waiting.get(reserve.ticket().key());
        String queue = reserve.clusterQueue();
        ClusterQueue definition = world.queues.get(queue);
        if (world.isStrict(queue)
                && world.order(queue).stream()
                        .takeWhile(other -> !other.equals(ticket))
                        .anyMatch(other -> world.isAllowed(queue, other))) {
            assertThat(definition.metadata().annotation(Keys.BACKFILL))
                    .as("backfill, by which %s passes", ticket.key())
                    .isEqualTo("true");
            seen.merge("Backfilled", 1, Integer::sum);
        }
        SortedMap<Pair, Long> usage = world.admit(reserve);
        hold(new Reservation(
                ticket,
                queue,
                new Usage(usage),
                world.now,
                definition.spec().checksFor(reserve.admission().flavorNames()).isEmpty() ? world.now : null,
                true,
                null,
                Reservation.USUAL_TIME_TO_STOP,
                true,
                reserve.podSets().stream()
                        .flatMap(podSet -> booking(reserve, podSet).stream())
                        .toList()));
        nodes.forEach((name, node) -> node.allocatable()
                .forEach((resource, room) -> assertThat(assigned(name, resource))
                        .as("the %s assigned to %s", resource, name)
                        .isLessThanOrEqualTo(room)));
    }

    private Optional<Booking> booking(Decision.Reserve reserve, Assignment.PodSetFlavors podSet) {
        Key key = reserve.ticket().key();
        String flavor = podSet.flavors().get("cpu");
        TopologyDomains where = reserve.domains().get(podSet.name());
        String required = Optional.ofNullable(podSetOf(key, podSet.name()).topologyRequest())
                .map(PodSet.TopologyRequest::required)
                .orElse(null);

        if (where == null) {
            assertThat(required).as("the level that %s requires", key).isNull();
            return Optional.empty();
        }
        List<Map<String, String>> hosts = where.domains().stream()
                .map(share -> nodes.get(share.lastValue()).labels())
                .toList();
        assertThat(where.podCount()).isEqualTo(podSet.count());
        assertThat(hosts).allMatch(labels -> labels.get("flavor").equals(flavor));
        if (required != null) {
            assertThat(hosts.stream().map(labels -> labels.get(required)).distinct())
                    .hasSize(1);
        }
        seen.merge("Placed", 1, Integer::sum);
        return world.demands.get(key).podSets().stream()
                .filter(demand -> demand.name().equals(podSet.name()))
                .findFirst()
                .map(demand -> new Booking(podSet.name(), flavor, demand.gang().pod(), where));
    }

    private PodSet podSetOf(Key workload, String name) {
        return workloads.get(workload).spec().podSets().stream()
                .filter(podSet -> podSet.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    /** From the manifests, and not from what the engine made of them. */
    private long assigned(String node, String resource) {
        long sum = 0;
        for (Reservation held : reservations.values()) {
            for (Booking booking : held.bookings()) {
                JsonNode requests =
                        podSetOf(held.key(), booking.podSet()).podSpec().at("/containers/0/resources/requests");
                long each = resource.equals("pods")
                        ? 1
                        : Amounts.ofAll(Quantity.parseAll(requests)).getOrDefault(resource, 0L);
                sum += each
                        * booking.where().domains().stream()
                                .filter(share -> share.lastValue().equals(node))
                                .mapToInt(TopologyDomains.Domain::count)
                                .sum();
            }
        }
        return sum;
    }
}
