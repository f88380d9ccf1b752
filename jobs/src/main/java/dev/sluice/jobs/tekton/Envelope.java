package dev.sluice.jobs.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.tekton.EnvelopeCalculator;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * The most that a run's unfinished tasks can ask for at once. Its amounts count pods as the resource {@code pods}.
 *
 * @param assistants the part that the affinity assistants hold from the run's start to its end
 * @param tasks what one pod of each task is expected to ask for
 * @param annotated the resources whose amount the run's author gave
 * @param unknown why some unfinished task is left out of the estimate, or null
 */
public record Envelope(
        Map<String, Long> amounts,
        Map<String, Long> assistants,
        Map<String, Map<String, Long>> tasks,
        Set<String> annotated,
        @Nullable String unknown,
        ObjectNode placement) {
    public static final String REQUEST_PREFIX = RunShape.REQUEST_PREFIX;

    /** All of a run's pod sets as one. A run that can never be measured is an {@link InvalidInputException}. */
    public static Envelope of(JsonNode run, ResourceType type, Surroundings surroundings) {
        try {
            RunShape shape = EnvelopeCalculator.shapeOf(run, type, new Adapter(surroundings));
            Map<String, Long> amounts = shape.peak(shape.groups());
            Map<String, Long> assistants = shape.assistants(shape.groups());
            assistants.forEach((resource, amount) -> amounts.merge(resource, amount, Amounts::add));
            amounts.putAll(shape.annotated());
            amounts.values().removeIf(amount -> amount == 0);
            ObjectNode placement = shape.podSpec(shape.groups().get(0).needs());
            shape.groups()
                    .forEach(group -> group.needs()
                            .nodeSelector()
                            .forEach((label, value) ->
                                    placement.withObject("/nodeSelector").putIfAbsent(label, Json.tree(value))));
            return new Envelope(
                    amounts, assistants, shape.estimates(), shape.annotated().keySet(), shape.unknown(), placement);
        } catch (RunTooLargeException e) {
            throw new InvalidInputException(e.reason(), e);
        }
    }

    private record Adapter(Surroundings surroundings) implements TektonLookup {
        @Override
        public Optional<JsonNode> find(ResourceType type, Key key) {
            return type.equals(STEP_ACTION) ? Optional.empty() : surroundings.find(type, key);
        }

        @Override
        public boolean seesAll(ResourceType type) {
            return !type.equals(STEP_ACTION);
        }

        @Override
        public String setting(String configMap, String key) {
            return surroundings.setting(configMap, key);
        }

        @Override
        public Map<String, Quantity> requests(JsonNode podSpec) {
            return surroundings.requests(podSpec);
        }

        @Override
        public Map<String, Quantity> defaultRequest() {
            return surroundings.defaultRequest();
        }

        @Override
        public Map<String, Quantity> minimumRequest() {
            return surroundings.minimumRequest();
        }
    }

    /** The envelope as one container. The engine knows the two counts among its requests. */
    public PodSet podSet() {
        var requests = new TreeMap<>(amounts);
        requests.merge(Amounts.PODS, 1L, Math::max);
        requests.put(Amounts.PIPELINE_RUNS, 1L);
        return new PodSet(PodSet.MAIN, RunShape.template(placement, requests), 1, null, null);
    }

    /** Whether a pod asks for more than was foreseen, as it does when another webhook adds a container. */
    public boolean underestimates(Meta pod, Map<String, Long> requests) {
        Map<String, Long> expected = tasks.get(pod.labels().getOrDefault("tekton.dev/pipelineTask", ""));
        return expected != null
                && requests.entrySet().stream()
                        .anyMatch(request -> request.getValue() > expected.getOrDefault(request.getKey(), 0L));
    }
}
