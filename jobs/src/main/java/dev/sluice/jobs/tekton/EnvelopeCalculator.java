package dev.sluice.jobs.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** One walk through a run and what it refers to, which yields its {@link Envelope}. */
final class EnvelopeCalculator {
    private static final int MAX_NESTING = 5;
    private static final Map<String, Long> ONE_POD = Map.of(Amounts.PODS, 1L);
    private static final JsonNode ASSISTANT =
            Yaml.parse("containers: [{resources: {limits: {cpu: 50m, memory: 100Mi}}}]");

    private final JsonNode run;
    private final Meta metadata;
    private final Surroundings surroundings;
    private final TaskPodSpec podSpecs;
    private final JsonNode defaultPodTemplate;
    private final Map<String, Map<String, Long>> estimates = new HashMap<>();

    private @Nullable String unknown;
    private int tasksSeen;

    EnvelopeCalculator(JsonNode run, Surroundings surroundings) {
        this.run = run;
        this.surroundings = surroundings;
        metadata = Meta.of(run);
        podSpecs = new TaskPodSpec(surroundings);
        defaultPodTemplate = InvalidInputException.at(
                "Tekton's default-pod-template",
                () -> Yaml.parse(surroundings.setting(Surroundings.DEFAULTS, "default-pod-template")));
    }

    Envelope envelope(ResourceType type) {
        JsonNode spec = run.path("spec");
        Params params = Params.NONE.within(MissingNode.getInstance(), spec.path("params"));
        var amounts = new TreeMap<>(
                type.equals(ResourceType.TASK_RUN)
                        ? task(resolved("taskSpec"), params, spec)
                        : pipeline(resolved("pipelineSpec"), params, 0));
        Map<String, Long> assistants = type.equals(ResourceType.TASK_RUN) ? Map.of() : assistantsOf(spec);
        assistants.forEach((resource, amount) -> amounts.merge(resource, amount, Amounts::add));
        Map<String, Long> annotated = Envelope.annotatedRequests(metadata);
        amounts.putAll(annotated);
        amounts.values().removeIf(amount -> amount == 0);
        return new Envelope(amounts, assistants, estimates, annotated.keySet(), unknown, placement());
    }

    /** The run's spec. Once Tekton has resolved a reference, its copy is the one that counts. */
    private JsonNode resolved(String field) {
        JsonNode copy = run.path("status").path(field);
        return copy.isObject() ? Json.objectAt(run, "/spec").deepCopy().set(field, copy) : run.path("spec");
    }

    /** {@code holder} has a {@code pipelineSpec} or a {@code pipelineRef}: it is the run's spec, or a nested task. */
    private Map<String, Long> pipeline(JsonNode holder, Params outer, int depth) {
        if (depth > MAX_NESTING) {
            throw new InvalidInputException(
                    "pipelines nest more than " + MAX_NESTING + " deep, or refer to each other");
        }
        JsonNode pipeline =
                definition(holder, "pipeline", Surroundings.PIPELINE, outer).orElse(null);
        if (pipeline == null) {
            return ONE_POD;
        }
        Params params = outer.within(pipeline.path("params"), MissingNode.getInstance());
        var graph = new TaskGraph(pipeline.path("tasks"));
        List<Map<String, Long>> weights = pipeline.path("tasks")
                .valueStream()
                .map(task -> weigh(task, params, depth))
                .toList();
        // The finally tasks start together, after all others have ended.
        var amounts = new TreeMap<String, Long>();
        pipeline.path("finally")
                .forEach(task -> weigh(task, params, depth)
                        .forEach((resource, amount) -> amounts.merge(resource, amount, Amounts::add)));
        weights.stream()
                .flatMap(weight -> weight.keySet().stream())
                .distinct()
                .forEach(resource -> amounts.merge(
                        resource,
                        graph.heaviestOverlap(weights.stream()
                                .mapToLong(weight -> weight.getOrDefault(resource, 0L))
                                .toArray()),
                        Math::max));
        return amounts;
    }

    /** What a pipeline's task can still ask for, with all its matrix at once. */
    private Map<String, Long> weigh(JsonNode task, Params params, int depth) {
        String name = Json.text(task, "name");
        if (++tasksSeen > TaskGraph.MAX_TASKS) {
            throw new InvalidInputException(
                    "the run has more than " + TaskGraph.MAX_TASKS + " tasks, the most that Sluice measures");
        }
        return InvalidInputException.at("task " + name, () -> {
            List<Boolean> children = depth == 0 ? childrenEnded(name) : List.of();
            long ended = children.stream().filter(Boolean::booleanValue).count();
            OptionalLong combinations = params.combinations(task.path("matrix"));
            long left = Math.max(children.size(), combinations.orElse(1)) - ended;
            if (isCustom(task) || (depth == 0 && isSkipped(name))) {
                return Map.of();
            }
            String unknownBefore = unknown;
            if (combinations.isEmpty()) {
                cannotSize("the matrix of task " + name + " takes its length from a result");
            }
            Map<String, Long> each = task.has("pipelineSpec") || task.has("pipelineRef")
                    ? pipeline(task, params.within(MissingNode.getInstance(), task.path("params")), depth + 1)
                    : task(task, params, depth == 0 ? overridesOf(name) : MissingNode.getInstance());
            if (left == 0) {
                unknown = unknownBefore;
            }
            return times(each, left);
        });
    }

    private static Map<String, Long> times(Map<String, Long> each, long count) {
        var weight = new TreeMap<>(each);
        weight.replaceAll((resource, amount) -> Amounts.multiply(amount, count));
        weight.forEach((resource, amount) -> {
            if (amount > TaskGraph.MAX_WEIGHT) {
                throw new InvalidInputException("asks for more " + resource + " than can be counted");
            }
        });
        return weight;
    }

    private Map<String, Long> task(JsonNode holder, Params params, JsonNode overrides) {
        return definition(holder, "task", Surroundings.TASK, params)
                .map(task -> {
                    String runtimeClass =
                            podSetting(overrides, "runtimeClassName").stringValue("");
                    Map<String, Long> pod = onePod(podSpecs.of(task, overrides, runtimeClass));
                    estimates.putIfAbsent(Json.text(holder, "name"), pod);
                    return pod;
                })
                .orElse(ONE_POD);
    }

    private Map<String, Long> onePod(JsonNode podSpec) {
        SortedMap<String, Long> amounts = Amounts.ofAll(surroundings.requests(podSpec));
        amounts.putAll(ONE_POD);
        return amounts;
    }

    /** Empty if a resolver must fetch it. One that should be in the cluster and is not is an {@link InvalidInputException}. */
    private Optional<JsonNode> definition(JsonNode holder, String what, ResourceType type, Params params) {
        if (holder.path(what + "Spec").isObject()) {
            return Optional.of(holder.path(what + "Spec"));
        }
        JsonNode reference = holder.path(what + "Ref");
        String resolver = Json.text(reference, "resolver");
        var fields = new HashMap<String, String>(Map.of("name", params.text(reference.path("name"))));
        reference
                .path("params")
                .forEach(param -> fields.put(Json.text(param, "name"), params.text(param.path("value"))));
        var key = new Key(fields.getOrDefault("namespace", metadata.namespace()), fields.getOrDefault("name", ""));
        boolean inCluster = resolver.isEmpty() || (resolver.equals("cluster") && fields.containsKey("namespace"));
        if (!inCluster || key.toString().contains("$(")) {
            cannotSize(
                    resolver.isEmpty()
                            ? "the name " + key.name() + " is not known yet"
                            : "a " + type.kind() + " comes from the " + resolver + " resolver");
            return Optional.empty();
        }
        return Optional.of(surroundings
                .find(type, key)
                .orElseThrow(() -> new InvalidInputException(type.kind() + " " + key + " doesn't exist"))
                .path("spec"));
    }

    private void cannotSize(String why) {
        unknown = requireNonNullElse(unknown, why);
    }

    /** It becomes a CustomRun, which has no pod of Tekton's. */
    private static boolean isCustom(JsonNode task) {
        String kind = Json.textAt(task, "/taskRef/kind");
        return task.path("taskSpec").has("apiVersion")
                || (!Json.textAt(task, "/taskRef/apiVersion").isEmpty() && !kind.isEmpty());
    }

    private boolean isSkipped(String task) {
        return run.at("/status/skippedTasks")
                .valueStream()
                .anyMatch(skipped -> Json.text(skipped, "name").equals(task));
    }

    /** Tekton starts a retry in the write that records a failure, so a child that has ended has none left. */
    private List<Boolean> childrenEnded(String task) {
        return run.at("/status/childReferences")
                .valueStream()
                .filter(child -> Json.text(child, "pipelineTaskName").equals(task))
                .map(child -> surroundings
                        .find(
                                Json.text(child, "kind").equals("PipelineRun")
                                        ? ResourceType.PIPELINE_RUN
                                        : ResourceType.TASK_RUN,
                                new Key(metadata.namespace(), Json.text(child, "name")))
                        .filter(found -> Meta.of(found)
                                .controller()
                                .filter(owner -> owner.uid().equals(metadata.uid()))
                                .isPresent())
                        .flatMap(TektonKind.TASK_RUN::ending)
                        .isPresent())
                .toList();
    }

    private JsonNode overridesOf(String task) {
        return run.at("/spec/taskRunSpecs")
                .valueStream()
                .filter(each -> Json.text(each, "pipelineTaskName").equals(task))
                .findFirst()
                .orElse(MissingNode.getInstance());
    }

    private Map<String, Long> assistantsOf(JsonNode spec) {
        long claims = spec.path("workspaces")
                .valueStream()
                .filter(workspace -> workspace.has("persistentVolumeClaim") || workspace.has("volumeClaimTemplate"))
                .count();
        long count = switch (surroundings.setting(Surroundings.FEATURE_FLAGS, "coschedule")) {
            case "disabled" -> 0;
            case "pipelineruns", "isolate-pipelinerun" -> 1;
            default -> claims;
        };
        return count > 0 ? times(onePod(ASSISTANT), count) : Map.of();
    }

    private JsonNode podSetting(JsonNode overrides, String field) {
        return Stream.of(
                        overrides.path("podTemplate"),
                        run.at("/spec/podTemplate"),
                        run.at("/spec/taskRunTemplate/podTemplate"),
                        defaultPodTemplate)
                .map(template -> template.path(field))
                .filter(value -> !value.isMissingNode())
                .findFirst()
                .orElse(MissingNode.getInstance());
    }

    /** All pods get the same flavors, so these must suit the node selector of each task too. */
    private ObjectNode placement() {
        ObjectNode spec = Json.object();
        for (String field : List.of("nodeSelector", "tolerations", "affinity", "priorityClassName")) {
            JsonNode value = podSetting(MissingNode.getInstance(), field);
            if (!value.isMissingNode()) {
                spec.set(field, value.deepCopy());
            }
        }
        run.at("/spec/taskRunSpecs")
                .forEach(task -> task.at("/podTemplate/nodeSelector")
                        .properties()
                        .forEach(entry ->
                                spec.withObject("/nodeSelector").putIfAbsent(entry.getKey(), entry.getValue())));
        return spec;
    }
}
