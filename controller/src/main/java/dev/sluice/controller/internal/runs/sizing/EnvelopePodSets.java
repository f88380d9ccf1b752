package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.TopologyRequests;
import dev.sluice.jobs.internal.envelope.PodGroup;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.tekton.RunProgress;
import dev.sluice.scheduler.request.Charges;
import dev.sluice.scheduler.request.Placement;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Turns a run's groups of pods into the pod sets of its Workload. */
final class EnvelopePodSets {
    private final JsonNode run;
    private final RunShape shape;
    private final QueueOffer queue;
    private final Configuration.Resources rules;
    private final Map<PodGroup, Placement> placements = new LinkedHashMap<>();
    private final boolean placed;

    EnvelopePodSets(JsonNode run, RunShape shape, QueueOffer queue, Configuration.Resources rules) {
        this.run = run;
        this.shape = shape;
        this.queue = queue;
        this.rules = rules;
        placed = !TopologyRequests.carry(run, Json.object()).isEmpty();
        List<PodGroup> unfinished = shape.groups().stream()
                .filter(group -> !shape.peak(List.of(group)).isEmpty())
                .toList();
        (unfinished.isEmpty() ? shape.groups().subList(0, 1) : unfinished)
                .forEach(group ->
                        placements.put(group, Placement.of(group.needs().podSpec())));
    }

    List<PodSet> all() {
        var amounts = new LinkedHashMap<PodGroup, Map<String, Long>>();
        placements.keySet().forEach(group -> amounts.put(group, amountsOf(group, List.copyOf(amounts.keySet()))));
        Map<String, Long> first = amounts.values().iterator().next();
        // A run that is stopped before it starts needs only what its finally tasks do.
        boolean stopping = RunProgress.isStopping(run);
        shape.annotated().forEach((resource, given) -> {
            long spare = capAt(resource, given, amounts);
            if (spare > 0 && (!stopping || (shape.unknown() != null && !RunSize.isOfTheRunItself(resource)))) {
                first.merge(resource, spare, Amounts::add);
            }
        });
        first.merge(Amounts.PODS, 1L, Math::max);
        if (!stopping) {
            first.putAll(shape.ofTheRunItself());
        }
        return amounts.entrySet().stream()
                .map(entry -> Template.of(
                                "",
                                entry.getKey().name(),
                                TopologyRequests.carry(
                                        run,
                                        RunShape.template(
                                                shape.podSpec(entry.getKey().needs()), entry.getValue())),
                                1)
                        .podSet())
                .toList();
    }

    /**
     * Groups that are bound to get one flavor take turns in it, so a later one asks only for what it adds to the peak
     * of the earlier ones. That may be 0, which still gives it the flavor.
     */
    private Map<String, Long> amountsOf(PodGroup group, List<PodGroup> earlier) {
        SortedMap<String, Long> amounts = shape.peak(List.of(group));
        boolean hasTasks = !amounts.isEmpty();
        amounts.replaceAll((resource, alone) -> {
            List<PodGroup> before = earlier.stream()
                    .filter(other -> poolOf(other, resource).equals(poolOf(group, resource)))
                    .toList();
            return shape.peak(Stream.concat(before.stream(), Stream.of(group)).toList())
                            .getOrDefault(resource, 0L)
                    - shape.peak(before).getOrDefault(resource, 0L);
        });
        // The assistant's requests are Tekton's choice, so they must not keep a run out of a queue that has no such
        // quota.
        shape.assistants(List.of(group)).forEach((resource, amount) -> {
            if (hasTasks && (resource.equals(Amounts.PODS) || isCovered(resource))) {
                amounts.merge(resource, amount, Amounts::add);
            }
        });
        return amounts;
    }

    private boolean isCovered(String resource) {
        return Charges.of(Amounts.quantities(Map.of(resource, 1L)), rules).keySet().stream()
                .allMatch(queue::covers);
    }

    private Object poolOf(PodGroup group, String resource) {
        return queue.onlyFlavorFor(resource, requireNonNull(placements.get(group)))
                .filter(flavor -> !placed)
                .map(Object.class::cast)
                .orElse(group);
    }

    /** Lowers each pool to the annotated amount, and returns how much of that the estimates leave unused. */
    private long capAt(String resource, long given, Map<PodGroup, Map<String, Long>> amounts) {
        var left = new HashMap<Object, Long>();
        long used = 0;
        for (Map.Entry<PodGroup, Map<String, Long>> entry : amounts.entrySet()) {
            Object pool = poolOf(entry.getKey(), resource);
            long room = left.getOrDefault(pool, given);
            long kept = requireNonNullElse(
                    entry.getValue().computeIfPresent(resource, (name, estimate) -> Math.min(estimate, room)), 0L);
            left.put(pool, room - kept);
            used = Amounts.add(used, kept);
        }
        return Math.max(0, given - used);
    }
}
