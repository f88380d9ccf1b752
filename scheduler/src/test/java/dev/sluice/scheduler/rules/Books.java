package dev.sluice.scheduler.rules;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.quota.Pair;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The quota formulas, restated with none of the engine's code. Every figure is worked out afresh from the list of
 * holders; only what follows from the configuration alone is remembered, in {@code memo}. Nodes are named by their objects' names, so a cohort and a queue must not share one.
 */
public record Books(
        Map<String, ClusterQueue> queues,
        Map<String, Cohort> cohorts,
        List<Held> holders,
        Map<List<Object>, Object> memo) {
    private static final long UNLIMITED = Long.MAX_VALUE / 8;

    /** Usage in a queue. A booking has no ticket. */
    public record Held(Ticket ticket, String queue, Map<Pair, Long> usage, Instant reservedAt, Instant evictedAt) {
        static Held booking(String queue, Map<Pair, Long> usage) {
            return new Held(null, queue, usage, null, null);
        }
    }

    Books plus(Held held) {
        return new Books(
                queues,
                cohorts,
                Stream.concat(holders.stream(), Stream.of(held)).toList(),
                memo);
    }

    Books minus(Collection<Held> gone) {
        Set<Ticket> tickets = gone.stream().map(Held::ticket).collect(Collectors.toSet());
        return new Books(
                queues,
                cohorts,
                holders.stream().filter(held -> !tickets.contains(held.ticket)).toList(),
                memo);
    }

    @SuppressWarnings("unchecked")
    private <T> T remembered(Supplier<T> figure, Object... question) {
        List<Object> key = Arrays.asList(question);
        if (!memo.containsKey(key)) {
            memo.put(key, figure.get());
        }
        return (T) memo.get(key);
    }

    private String declaredParent(String node) {
        if (queues.containsKey(node)) {
            return queues.get(node).spec().cohortName();
        }
        return cohorts.containsKey(node) ? cohorts.get(node).spec().parentName() : null;
    }

    boolean underCycle(String node) {
        return Stream.iterate(node, Objects::nonNull, this::declaredParent)
                        .limit(20)
                        .count()
                == 20;
    }

    String parent(String node) {
        return remembered(() -> underCycle(node) ? null : declaredParent(node), "parent", node);
    }

    /** From the node up to its root. */
    List<String> path(String node) {
        return remembered(
                () -> Stream.iterate(node, Objects::nonNull, this::parent).toList(), "path", node);
    }

    String root(String node) {
        return parent(node) == null ? node : root(parent(node));
    }

    List<String> children(String node) {
        return remembered(
                () -> Stream.concat(cohorts.keySet().stream(), queues.keySet().stream())
                        .filter(other -> node.equals(parent(other)))
                        .toList(),
                "children",
                node);
    }

    int height(String node) {
        return children(node).stream()
                .mapToInt(child -> height(child) + 1)
                .max()
                .orElse(0);
    }

    private List<ResourceGroup> groups(String node) {
        if (queues.containsKey(node)) {
            return queues.get(node).spec().resourceGroups();
        }
        return cohorts.containsKey(node) ? cohorts.get(node).spec().resourceGroups() : List.of();
    }

    private long figure(String node, Pair pair, Function<ResourceGroup.ResourceQuota, Quantity> field, long absent) {
        for (ResourceGroup group : groups(node)) {
            for (ResourceGroup.FlavorQuotas flavor : group.flavors()) {
                for (ResourceGroup.ResourceQuota quota : flavor.resources()) {
                    if (flavor.name().equals(pair.flavor())
                            && quota.name().equals(pair.resource())
                            && field.apply(quota) != null) {
                        return Math.min(UNLIMITED, Amounts.of(quota.name(), field.apply(quota)));
                    }
                }
            }
        }
        return absent;
    }

    long nominal(String node, Pair pair) {
        return figure(node, pair, ResourceGroup.ResourceQuota::nominalQuota, 0);
    }

    long borrowingLimit(String node, Pair pair) {
        return figure(node, pair, ResourceGroup.ResourceQuota::borrowingLimit, UNLIMITED);
    }

    long total(String node, Pair pair) {
        return remembered(
                () -> nominal(node, pair)
                        + children(node).stream()
                                .mapToLong(child -> total(child, pair) - kept(child, pair))
                                .sum(),
                "total",
                node,
                pair);
    }

    private long kept(String node, Pair pair) {
        long limit = figure(node, pair, ResourceGroup.ResourceQuota::lendingLimit, UNLIMITED);
        return limit == UNLIMITED ? 0 : Math.max(0, total(node, pair) - limit);
    }

    public long used(String node, Pair pair) {
        long used = 0;
        for (Held held : holders) {
            used += held.queue.equals(node) ? held.usage.getOrDefault(pair, 0L) : 0;
        }
        for (String child : children(node)) {
            used += Math.max(0, used(child, pair) - kept(child, pair));
        }
        return used;
    }

    long local(String node, Pair pair) {
        return Math.max(0, kept(node, pair) - used(node, pair));
    }

    private long rawAvailable(String node, Pair pair) {
        if (parent(node) == null) {
            return total(node, pair) - used(node, pair);
        }
        long cap = total(node, pair)
                - kept(node, pair)
                - Math.max(0, used(node, pair) - kept(node, pair))
                + borrowingLimit(node, pair);
        return local(node, pair) + Math.min(rawAvailable(parent(node), pair), cap);
    }

    long available(String node, Pair pair) {
        return Math.max(0, rawAvailable(node, pair));
    }

    long potential(String node, Pair pair) {
        return parent(node) == null
                ? total(node, pair)
                : Math.min(
                        kept(node, pair) + potential(parent(node), pair),
                        total(node, pair) + borrowingLimit(node, pair));
    }

    public boolean fits(String queue, Map<Pair, Long> request) {
        return request.entrySet().stream().allMatch(entry -> entry.getValue() <= available(queue, entry.getKey()));
    }

    boolean over(String node, Collection<Pair> pairs) {
        return pairs.stream().anyMatch(pair -> used(node, pair) > total(node, pair));
    }

    /** The first node, going up, whose total holds the whole request; the root if none does. */
    String climb(String queue, Map<Pair, Long> request) {
        var rest = new HashMap<>(request);
        for (String node : path(queue)) {
            if (rest.entrySet().stream()
                    .allMatch(entry -> used(node, entry.getKey()) + entry.getValue() <= total(node, entry.getKey()))) {
                return node;
            }
            rest.replaceAll((pair, amount) -> Math.max(0, amount - local(node, pair)));
        }
        return root(queue);
    }

    /** Describes each queue or cohort that uses more than it may. */
    List<String> breaches() {
        return Stream.concat(queues.keySet().stream(), cohorts.keySet().stream())
                .flatMap(node -> path(node).stream())
                .distinct()
                .flatMap(node -> allPairs().stream()
                        .filter(pair -> used(node, pair)
                                > total(node, pair) + (parent(node) == null ? 0 : borrowingLimit(node, pair)))
                        .map(pair -> node + " uses " + used(node, pair) + " of " + pair))
                .toList();
    }

    Set<Pair> allPairs() {
        var pairs = new TreeSet<Pair>();
        Stream.concat(queues.keySet().stream(), cohorts.keySet().stream())
                .forEach(node -> ResourceGroup.forEachQuota(
                        groups(node), (flavor, quota) -> pairs.add(new Pair(flavor, quota.name()))));
        holders.forEach(held -> pairs.addAll(held.usage.keySet()));
        return pairs;
    }

    /** The share, and then the ratio if the share is infinite. Compare with {@link Arrays#compare}. */
    double[] share(String node) {
        double ratio = 0;
        for (List<Pair> pairs : allPairs().stream()
                .collect(Collectors.groupingBy(Pair::resource))
                .values()) {
            long borrowed = pairs.stream()
                    .mapToLong(pair -> Math.max(0, used(node, pair) - total(node, pair)))
                    .sum();
            long lendable = borrowed == 0 || parent(node) == null
                    ? 0
                    : pairs.stream()
                            .mapToLong(pair -> potential(parent(node), pair))
                            .sum();
            ratio = Math.max(ratio, lendable > 0 ? borrowed * 1000.0 / lendable : 0);
        }
        FairSharing sharing = queues.containsKey(node)
                ? queues.get(node).spec().fairSharing()
                : cohorts.containsKey(node) ? cohorts.get(node).spec().fairSharing() : null;
        double weight = sharing == null ? 1 : sharing.weight().value().doubleValue();
        return ratio == 0 ? new double[] {0, 0} : new double[] {ratio / weight, weight == 0 ? ratio : 0};
    }

    /** The child of the common ancestor on this node's side. */
    String side(String node, String other) {
        return path(node).stream()
                .filter(step -> !path(other).contains(step))
                .reduce((lower, higher) -> higher)
                .orElseThrow();
    }
}
