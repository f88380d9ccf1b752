package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.TopologyManifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.WaitingFor;
import dev.sluice.scheduler.order.internal.Standing;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.Repair;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.topology.Host;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ObjectNode;

/** An engine with a clock, driven by names. Each ClusterQueue gets a LocalQueue of its own name in namespace {@code ns}. */
public final class Scenario {
    public static final Demand.PodDefaults NO_DEFAULTS = defaults(List.of());

    public final Engine engine;
    private final Configuration configuration;
    private final Map<String, Waiter> workloads = new HashMap<>();
    private final Map<String, Decision.Reserve> reserved = new HashMap<>();
    private final Map<String, Map<String, TopologyDomains>> domains = new HashMap<>();
    private Timing timing = Timing.UNKNOWN;
    private Instant now = Instant.parse("2026-01-01T00:00:00Z");

    public Scenario() {
        this("");
    }

    public Scenario(String configurationFields) {
        this(configurationFields, RoundListener.NONE);
    }

    public Scenario(String configurationFields, RoundListener listener) {
        configuration = configuration(configurationFields);
        engine = new Engine(Policy.of(configuration), listener);
        engine.advanceTo(now);
        flavor("f", "");
    }

    public static Demand.PodDefaults defaults(List<LimitRangeItem> limits) {
        return new Demand.PodDefaults() {
            @Override
            public List<LimitRangeItem> limitRanges(String namespace) {
                return limits;
            }

            @Override
            public Map<String, Quantity> overhead(String runtimeClass) {
                return runtimeClass.equals("kata") ? Map.of("cpu", Quantity.parse("150m")) : Map.of();
            }
        };
    }

    public Scenario flavor(String name, String spec) {
        engine.setFlavor(name, Json.decode(Manifests.flavor(name, spec), ResourceFlavor.class));
        return this;
    }

    public Scenario cohort(String name, String groups, String spec) {
        engine.setCohort(name, Json.decode(Manifests.cohort(name, groups, spec), Cohort.class));
        return this;
    }

    public Scenario queue(String name, String groups, String spec) {
        return queue(clusterQueue(name, groups, spec));
    }

    public Scenario queue(ObjectNode queue) {
        String name = Key.of(queue).name();
        engine.setClusterQueue(name, Json.decode(queue, ClusterQueue.class));
        return localQueue(Manifests.localQueue("ns/" + name, name));
    }

    public Scenario localQueue(ObjectNode queue) {
        engine.setLocalQueue(Key.of(queue), Json.decode(queue, LocalQueue.class));
        return this;
    }

    public Scenario pass(Duration time) {
        now = now.plus(time);
        engine.advanceTo(now);
        return this;
    }

    /** Moves to the engine's next alarm, and returns its time. */
    public Instant passToAlarm() {
        return pass(Duration.between(now, engine.nextAlarm().orElseThrow())).now;
    }

    public Scenario limited(Duration limit) {
        return timed(new Timing(0, 0, 0, limit.toSeconds()));
    }

    public Instant now() {
        return now;
    }

    public Scenario submit(String name, String queue, int priority, String cpu) {
        return submit(workload("ns/" + name, queue, priority, podSet("main", 1, "cpu: " + cpu)));
    }

    public Scenario submit(ObjectNode manifest) {
        Waiter waiter = describe(manifest);
        engine.enqueue(waiter.ticket(), waiter.demand());
        return this;
    }

    /** Applies to the workloads that are submitted from now on. */
    public Scenario timed(Timing given) {
        timing = given;
        return this;
    }

    public Scenario apply(ObjectNode object) {
        String name = Key.of(object).name();
        if (PolicyKeys.BUDGET.describes(object)) {
            engine.setBudget(name, PolicyRules.budget(object));
            return this;
        }
        if (PolicyKeys.RESERVATION.describes(object)) {
            engine.setReservation(name, PolicyRules.reservation(object));
            return this;
        }
        switch (Kind.named(Json.text(object, "kind")).orElseThrow()) {
            case RESOURCE_FLAVOR -> engine.setFlavor(name, Json.decode(object, ResourceFlavor.class));
            case COHORT -> engine.setCohort(name, Json.decode(object, Cohort.class));
            case CLUSTER_QUEUE -> queue(object);
            default -> localQueue(object);
        }
        return this;
    }

    public WaitingFor waitingFor(String name) {
        Ticket ticket = workloads.get(name).ticket();
        Lineup lineup = engine.view().lineupOf(ticket.localQueue()).orElseThrow();
        return lineup.reasons()
                .explainer()
                .apply(lineup.positionOf(ticket).orElseThrow().ticket());
    }

    public Waiter describe(ObjectNode manifest) {
        pass(Duration.ofMillis(1));
        Workload workload = Json.decode(manifest, Workload.class);
        Key key = workload.key();
        var waiter = new Waiter(
                new Ticket(key, key.toString(), workload.localQueue(), workload.priority(), now, now, List.of())
                        .timed(timing)
                        .with(Standing.of(PolicyKeys.reservationOf(workload.metadata()), 0, null)),
                Demand.of(workload, NO_DEFAULTS, configuration));
        workloads.put(key.name(), waiter);
        return waiter;
    }

    public Scenario running(String name, String queue, int priority, String cpu) {
        return running(name, queue, priority, cpu, "f");
    }

    public Scenario running(String name, String queue, int priority, String cpu, String flavor) {
        Waiter waiter = describe(workload("ns/" + name, queue, priority, podSet("main", 1, "cpu: " + cpu)));
        Usage usage = Usage.of(new Pair(flavor, "cpu"), Amounts.of("cpu", Quantity.parse(cpu)));
        engine.hold(
                new Reservation(waiter.ticket(), queue, usage, now, now, true, null, Reservation.USUAL_TIME_TO_STOP));
        return this;
    }

    public Scenario finish(String name) {
        engine.remove(keyOf(name));
        return this;
    }

    /** The evicted workloads have stopped, and are back in their queues. */
    public Scenario requeue(String... names) {
        Arrays.stream(names).map(workloads::get).forEach(waiter -> engine.enqueue(waiter.ticket(), waiter.demand()));
        return this;
    }

    /** The flavor "f" gets a Topology, and the nodes are added. */
    public Scenario topology(String levels, String nodes) {
        engine.setTopology("t", Json.decode(TopologyManifests.topology("t", levels), Topology.class));
        return flavor("f", "topologyName: t, nodeLabels: {pool: f}").nodes(levels, nodes);
    }

    public Scenario nodes(String levels, String nodes) {
        TopologyManifests.nodes("f", levels, nodes).forEach(this::node);
        return this;
    }

    public Scenario node(ObjectNode node) {
        Meta metadata = Meta.of(node);
        engine.setNode(
                metadata.name(),
                new Host(
                        metadata.name(),
                        metadata.labels(),
                        Json.decodeAll(node.at("/spec/taints"), Taint.class),
                        Amounts.ofAll(Quantity.parseAll(node.at("/status/allocatable"))),
                        true));
        return this;
    }

    /** Deletes the nodes, and asks for the places that the workload had on them. */
    public Scenario lose(String name, String... hosts) {
        var lost = new HashMap<String, Map<String, Integer>>();
        domains.get(name)
                .forEach((podSet, where) -> where.domains().stream()
                        .filter(share -> List.of(hosts).contains(share.lastValue()))
                        .forEach(share -> lost.computeIfAbsent(podSet, absent -> new HashMap<>())
                                .put(share.lastValue(), share.count())));
        Arrays.stream(hosts).forEach(host -> engine.setNode(host, null));
        List<Demand.PodSetDemand> podSets = workloads.get(name).demand().podSets();
        engine.setRepair(
                keyOf(name),
                new Repair(
                        podSets,
                        podSets.stream().collect(Collectors.toMap(Demand.PodSetDemand::name, podSet -> "f")),
                        lost,
                        Repair.Recourse.EVICT_OR_REQUEUE));
        return this;
    }

    public Map<String, TopologyDomains> domainsOf(String name) {
        return domains.get(name);
    }

    public String placeOf(String name) {
        return TopologyManifests.describe(domains.get(name).get("main"));
    }

    /** Each decision as {@code +name} for a reservation, {@code ~name} for new nodes, or {@code -name Reason} for an eviction. */
    public List<String> decide() {
        return engine.schedule().stream()
                .map(decision -> {
                    String name = decision.ticket().key().name();
                    if (decision instanceof Decision.Reserve reserve) {
                        reserved.put(name, reserve);
                        domains.put(name, reserve.domains());
                        return "+" + name;
                    }
                    if (decision instanceof Decision.Place place) {
                        domains.put(name, place.domains());
                        return "~" + name;
                    }
                    return "-" + name + " "
                            + (decision instanceof Decision.Preempt preempt
                                    ? preempt.reason()
                                    : ((Decision.Requeue) decision).reason());
                })
                .toList();
    }

    /** Decides and requeues victims until nothing more happens, and returns all the decisions. */
    public List<String> settle() {
        var all = new ArrayList<String>();
        for (List<String> step = decide(); !step.isEmpty(); step = decide()) {
            all.addAll(step);
            assertThat(all).as("decisions with no new input").hasSizeLessThan(100);
            step.stream()
                    .filter(decision -> decision.startsWith("-"))
                    .forEach(eviction -> requeue(eviction.substring(1, eviction.indexOf(' '))));
        }
        return all;
    }

    public List<Assignment.PodSetFlavors> assignmentOf(String name) {
        return reserved.get(name).podSets();
    }

    public String flavorOf(String name) {
        return assignmentOf(name).get(0).flavors().get("cpu");
    }

    public Refusal why(String name) {
        return engine.reports().whyWaiting(keyOf(name)).orElseThrow();
    }

    public Reports.OfClusterQueue report(String queue) {
        return engine.reports().clusterQueue(queue).orElseThrow();
    }

    public List<String> order(String queue) {
        return engine.view().clusterQueuePage(queue, 0, 1000).orElseThrow().stream()
                .map(position -> position.ticket().key().name())
                .toList();
    }

    private Key keyOf(String name) {
        return workloads.get(name).ticket().key();
    }
}
