package dev.sluice.scheduler.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.rules.Books.Held;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import tools.jackson.databind.node.ObjectNode;

/** All that a simulated cluster holds, in the plainest form. */
final class World {
    static final Comparator<Ticket> AGE = Comparator.comparing((Ticket ticket) -> -ticket.priority())
            .thenComparing(Ticket::queuedAtMicros)
            .thenComparing(Ticket::uid);

    final Configuration configuration;
    final Map<String, ResourceFlavor> flavors = new TreeMap<>();
    final Map<String, Cohort> cohorts = new TreeMap<>();
    final Map<String, ClusterQueue> queues = new TreeMap<>();
    final Map<Key, LocalQueue> localQueues = new TreeMap<>();
    final Map<Key, Demand> demands = new HashMap<>();
    final Map<Key, Ticket> waiting = new TreeMap<>();
    final Map<Key, Held> holders = new TreeMap<>();
    final Map<String, Ticket> pinned = new HashMap<>();
    final Map<Ticket, Set<Held>> claims = new HashMap<>();
    final Map<List<Object>, Object> memo = new HashMap<>();
    /** Each preemptor and its victim, since the last new input to their tree. */
    final Set<List<Ticket>> evictions = new HashSet<>();

    Instant now = Instant.parse("2026-01-01T00:00:00Z");
    /** The arithmetic of scores has its own tests. Here they are taken as given. */
    ToDoubleFunction<Key> scores;

    World(Configuration configuration) {
        this.configuration = configuration;
    }

    Books books() {
        return new Books(queues, cohorts, List.copyOf(holders.values()), memo);
    }

    String queueOf(Ticket ticket) {
        return localQueues.get(ticket.localQueue()).spec().clusterQueue();
    }

    boolean isActive(String name) {
        ClusterQueue.Spec spec = queues.get(name).spec();
        return spec.stopPolicy() == StopPolicy.None
                && flavors.keySet().containsAll(spec.flavorNames())
                && !books().underCycle(name);
    }

    boolean isStrict(String queue) {
        return queues.get(queue).spec().queueingStrategy() == ClusterQueue.QueueingStrategy.StrictFIFO;
    }

    boolean isAllowed(String queue, Ticket ticket) {
        return queues.get(queue).spec().namespaceSelector().matchLabels().values().stream()
                .allMatch(ticket.key().namespace()::equals);
    }

    boolean sharesByUsage(String queue) {
        return configuration.admissionFairSharing() != null
                && queues.get(queue).spec().admissionScope() != null;
    }

    double score(String queue, Ticket ticket) {
        return sharesByUsage(queue) ? scores.applyAsDouble(ticket.localQueue()) : 0;
    }

    List<Ticket> order(String queue) {
        return waiting.values().stream()
                .filter(ticket -> queueOf(ticket).equals(queue))
                .sorted(Comparator.comparing((Ticket ticket) -> !ticket.equals(pinned.get(queue)))
                        .thenComparing(ticket -> score(queue, ticket))
                        .thenComparing(AGE))
                .toList();
    }

    void noteInput(String queue) {
        evictions.removeIf(pair -> books().root(queueOf(pair.get(0))).equals(books().root(queue)));
    }

    /** Takes a workload out of the line, with what it was owed there. */
    void leaveLine(Key key) {
        Ticket ticket = waiting.remove(key);
        pinned.values().remove(ticket);
        claims.remove(ticket);
    }

    void apply(ObjectNode object) {
        Key key = Key.of(object);
        memo.clear();
        switch (Json.text(object, "kind")) {
            case "ResourceFlavor" -> flavors.put(key.name(), Json.decode(object, ResourceFlavor.class));
            case "Cohort" -> cohorts.put(key.name(), Json.decode(object, Cohort.class));
            case "LocalQueue" -> localQueues.put(key, Json.decode(object, LocalQueue.class));
            default -> queues.put(key.name(), Json.decode(object, ClusterQueue.class));
        }
    }

    void configure(Engine engine) {
        flavors.forEach(engine::setFlavor);
        cohorts.forEach(engine::setCohort);
        queues.forEach(engine::setClusterQueue);
        localQueues.forEach(engine::setLocalQueue);
    }

    /** Returns what it uses, which must be within every limit. */
    SortedMap<Pair, Long> admit(Decision.Reserve reserve) {
        Ticket ticket = reserve.ticket();
        var usage = new TreeMap<Pair, Long>();
        reserve.podSets()
                .forEach(podSet -> podSet.flavors()
                        .forEach((resource, flavor) -> usage.merge(
                                new Pair(flavor, resource), podSet.amounts().get(resource), Long::sum)));
        assertThat(books().fits(reserve.clusterQueue(), usage))
                .as("%s stays within every limit", ticket.key())
                .isTrue();
        leaveLine(ticket.key());
        holders.put(ticket.key(), new Held(ticket, reserve.clusterQueue(), usage, now, null));
        return usage;
    }
}
