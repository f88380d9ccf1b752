package dev.sluice.jobs.internal.envelope;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** A run's unfinished pods, in groups, and the most that any of those groups can ask for at once. */
public final class RunShape {
    public static final String REQUEST_PREFIX = "kueue.konflux-ci.dev/requests-";

    private final ExpandedPipeline run;
    private final PodGroups groups;
    private final Map<String, Long> assistant;
    private final Map<String, Long> annotated;
    private final Map<String, Long> ofTheRunItself;
    private final String priorityClass;
    private final @Nullable String unknown;
    private final Map<Set<String>, SortedMap<String, Long>> peaks = new HashMap<>();

    public RunShape(
            ExpandedPipeline run,
            PodGroups groups,
            Map<String, Long> assistant,
            Map<String, Long> annotated,
            Map<String, Long> ofTheRunItself,
            String priorityClass,
            @Nullable String unknown) {
        this.run = run;
        this.groups = groups;
        this.assistant = assistant;
        this.annotated = annotated;
        this.ofTheRunItself = ofTheRunItself;
        this.priorityClass = priorityClass;
        this.unknown = unknown;
    }

    /** tekton-kueue's annotations. */
    public static Map<String, Long> annotatedRequests(Meta run) {
        var requests = new TreeMap<String, Long>();
        run.annotations().forEach((key, value) -> {
            if (key.startsWith(REQUEST_PREFIX)) {
                String resource = key.substring(REQUEST_PREFIX.length());
                requests.put(
                        resource, InvalidInputException.at(key, () -> amount(resource, Quantity.parse(value.strip()))));
            }
        });
        return requests;
    }

    private static long amount(String resource, Quantity quantity) {
        if (!Names.isLabelKey(resource)) {
            throw new InvalidInputException("must end in the name of a resource");
        }
        if (quantity.signum() < 0) {
            throw new InvalidInputException("must not be negative");
        }
        return Amounts.of(resource, quantity);
    }

    /** A pod set that stands for many pods. The engine reads how many may exist at once from its requests. */
    public static ObjectNode template(ObjectNode podSpec, Map<String, Long> amounts) {
        var requests = new TreeMap<>(amounts);
        requests.put(Amounts.PODS_AT_ONCE, requireNonNullElse(requests.remove(Amounts.PODS), 0L));
        ObjectNode spec = podSpec.deepCopy();
        spec.putArray("containers")
                .addObject()
                .put("name", "envelope")
                .putObject("resources")
                .set("requests", Json.tree(Amounts.quantities(requests)));
        return Json.object().set("spec", spec);
    }

    public List<PodGroup> groups() {
        return groups.all();
    }

    /** For each resource, the most that these groups' tasks can use at once. It counts pods as {@code pods}. */
    public SortedMap<String, Long> peak(Collection<PodGroup> some) {
        Set<String> names = some.stream().map(PodGroup::name).collect(Collectors.toSet());
        return new TreeMap<>(peaks.computeIfAbsent(
                names, absent -> peakOf(batch -> names.contains(groups.of(batch).name()))));
    }

    private SortedMap<String, Long> peakOf(Predicate<PodBatch> counted) {
        var amounts = new TreeMap<String, Long>();
        run.batches()
                .filter(counted)
                .flatMap(batch -> batch.amounts().keySet().stream())
                .distinct()
                .forEach(resource -> amounts.put(
                        resource,
                        run.peak(batch -> counted.test(batch) ? batch.amounts().getOrDefault(resource, 0L) : 0)));
        amounts.forEach((resource, amount) -> {
            if (amount == Amounts.SATURATED) {
                throw new InvalidInputException("the run asks for more " + resource + " than can be counted");
            }
        });
        amounts.values().removeIf(amount -> amount == 0);
        return amounts;
    }

    /** What these groups' affinity assistants hold from the run's start to its end. */
    public SortedMap<String, Long> assistants(Collection<PodGroup> some) {
        int count = some.stream().mapToInt(PodGroup::assistants).sum();
        var amounts = new TreeMap<>(count == 0 ? Map.of() : assistant);
        amounts.replaceAll((resource, amount) -> Amounts.multiply(amount, count));
        return amounts;
    }

    /** The most that one pod of each task is expected to ask for. */
    public Map<String, Map<String, Long>> estimates() {
        var estimates = new HashMap<String, Map<String, Long>>();
        run.batches()
                .forEach(batch -> batch.amounts()
                        .forEach((resource, amount) -> estimates
                                .computeIfAbsent(batch.task(), absent -> new TreeMap<>())
                                .merge(resource, amount, Math::max)));
        return estimates;
    }

    /** The amounts that the run's author gave. */
    public Map<String, Long> annotated() {
        return annotated;
    }

    /** What it is charged whatever its pods are, so that a queue can limit the number of runs. */
    public Map<String, Long> ofTheRunItself() {
        return ofTheRunItself;
    }

    /** The spec, less its containers, of a pod set for pods that have these needs. */
    public ObjectNode podSpec(NodeNeeds needs) {
        ObjectNode spec = needs.podSpec();
        return priorityClass.isEmpty() ? spec : spec.put("priorityClassName", priorityClass);
    }

    /** Why some unfinished task may need more than is counted, or null. */
    public @Nullable String unknown() {
        return unknown;
    }
}
