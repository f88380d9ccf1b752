package dev.sluice.jobs.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.Map;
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
    public static final String REQUEST_PREFIX = "kueue.konflux-ci.dev/requests-";

    /** A run that can never be measured is an {@link InvalidInputException}. */
    public static Envelope of(JsonNode run, ResourceType type, Surroundings surroundings) {
        return new EnvelopeCalculator(run, surroundings).envelope(type);
    }

    /** tekton-kueue's annotations. */
    static Map<String, Long> annotatedRequests(Meta run) {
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

    /** The envelope as one container. The engine knows the two counts among its requests. */
    public PodSet podSet() {
        var requests = new TreeMap<>(amounts);
        requests.put(Amounts.PODS_AT_ONCE, Math.max(1, requireNonNullElse(requests.remove(Amounts.PODS), 0L)));
        requests.put(Amounts.PIPELINE_RUNS, 1L);
        ObjectNode spec = placement.deepCopy();
        spec.putArray("containers")
                .addObject()
                .put("name", "envelope")
                .putObject("resources")
                .set("requests", Json.tree(Amounts.quantities(requests)));
        return new PodSet(PodSet.MAIN, Json.object().set("spec", spec), 1, null, null);
    }

    /** Whether a pod asks for more than was foreseen, as it does when another webhook adds a container. */
    public boolean underestimates(Meta pod, Map<String, Long> requests) {
        Map<String, Long> expected = tasks.get(pod.labels().getOrDefault("tekton.dev/pipelineTask", ""));
        return expected != null
                && requests.entrySet().stream()
                        .anyMatch(request -> request.getValue() > expected.getOrDefault(request.getKey(), 0L));
    }
}
