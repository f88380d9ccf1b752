package dev.sluice.jobs.internal.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.internal.envelope.ExpandedPipeline;
import dev.sluice.jobs.internal.envelope.NodeNeeds;
import dev.sluice.jobs.internal.envelope.PodBatch;
import dev.sluice.jobs.internal.envelope.PodGroups;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** One walk through a run and what it refers to, which yields its {@link RunShape}. */
public final class EnvelopeCalculator {
    private static final int MAX_NESTING = 5;
    private static final Map<String, Long> ONE_POD = Map.of(Amounts.PODS, 1L);

    /** Where a task stands: its variables, and the assistant that it has from a task above it. */
    private record Scope(Params params, int depth, String assistant) {}

    private final JsonNode run;
    private final ResourceType type;
    private final TektonLookup lookup;
    private final SizingCost cost = new SizingCost();
    private final Definitions definitions;
    private final TaskPodSpec podSpecs;
    private final PodTemplates templates;
    private final AffinityAssistants assistants;
    private final RunProgress progress;
    private final Params context;
    private final Map<String, JsonNode> overrides = new HashMap<>();
    private @Nullable String unknown;

    private EnvelopeCalculator(JsonNode run, ResourceType type, TektonLookup lookup) {
        this.run = run;
        this.type = type;
        this.lookup = lookup;
        Meta metadata = Meta.of(run);
        definitions = new Definitions(lookup, metadata.namespace(), cost);
        podSpecs = new TaskPodSpec(lookup);
        templates = new PodTemplates(run, lookup);
        assistants = new AffinityAssistants(run, type, lookup);
        progress = new RunProgress(run, lookup);
        String prefix = type.equals(ResourceType.TASK_RUN) ? "context.taskRun." : "context.pipelineRun.";
        context = new Params(cost)
                .withVariables(Map.of(
                        prefix + "name", metadata.name(),
                        prefix + "namespace", metadata.namespace(),
                        prefix + "uid", metadata.uid()));
        run.at("/spec/taskRunSpecs").forEach(each -> overrides.putIfAbsent(Json.text(each, "pipelineTaskName"), each));
    }

    /**
     * A run that cannot be measured is an {@link InvalidInputException}. One that would cost too much is a {@link
     * RunTooLargeException}, here or in {@link RunShape#peak}.
     */
    public static RunShape shapeOf(JsonNode run, ResourceType type, TektonLookup lookup) {
        return new EnvelopeCalculator(run, type, lookup).shape();
    }

    private RunShape shape() {
        Params given = context.with(context.pass(run.at("/spec/params")));
        ExpandedPipeline whole = type.equals(ResourceType.TASK_RUN)
                ? alone(ExpandedPipeline.Task.of(
                        batches(resolved("taskSpec"), run.path("spec"), new Scope(given, 0, ""), List.of(Map.of()), 1)))
                : pipeline(resolved("pipelineSpec"), new Scope(given, 0, ""));
        Map<String, Long> annotated = RunShape.annotatedRequests(Meta.of(run));
        cost.count(annotated.keySet());
        return new RunShape(
                whole,
                new PodGroups(
                        whole,
                        assistants.all(),
                        NodeNeeds.of(templates.ofAssistant(), List.of()),
                        NodeNeeds.of(templates.ofTask(MissingNode.getInstance()), List.of())),
                onePod(AffinityAssistants.POD),
                annotated,
                Map.of(Amounts.PIPELINE_RUNS, 1L),
                templates.priorityClass(),
                unknown);
    }

    private ExpandedPipeline alone(ExpandedPipeline.Task task) {
        return ExpandedPipeline.of(task, cost);
    }

    /** The run's spec. Once Tekton has resolved a reference, its copy is the one that counts. */
    private JsonNode resolved(String field) {
        JsonNode copy = run.path("status").path(field);
        return copy.isObject()
                ? Json.object().setAll(Json.objectAt(run, "/spec")).set(field, copy)
                : run.path("spec");
    }

    /** {@code holder} has a {@code pipelineSpec} or a {@code pipelineRef}: it is the run's spec, or a nested task. */
    private ExpandedPipeline pipeline(JsonNode holder, Scope outer) {
        if (outer.depth > MAX_NESTING) {
            throw new RunTooLargeException(
                    holder.has("pipelineRef")
                            ? "levels of nested pipelines. Perhaps they refer to each other"
                            : "levels of nested pipelines",
                    MAX_NESTING);
        }
        Definitions.Found found = definitions.of(holder, "pipeline", TektonLookup.PIPELINE, outer.params);
        JsonNode pipeline = found.spec();
        if (pipeline == null) {
            cannotSize(found.unknown());
            return alone(ExpandedPipeline.Task.of(List.of(new PodBatch(
                    "",
                    NodeNeeds.of(templates.ofTask(MissingNode.getInstance()), List.of()),
                    ONE_POD,
                    1,
                    outer.assistant))));
        }
        cost.charge(
                SizingCost.Limit.TASKS,
                (long) pipeline.path("tasks").size() + pipeline.path("finally").size());
        var scope = new Scope(
                withContext(holder, pipeline, outer).declaring(pipeline.path("params")), outer.depth, outer.assistant);
        var order = new TaskOrder(pipeline.path("tasks"), cost);
        var skips = new SkippedTasks(order, scope.params);
        List<JsonNode> tasks = pipeline.path("tasks").valueStream().toList();
        List<Matrix> matrices =
                tasks.stream().map(task -> matrixOf(task, scope)).toList();
        skips.judge(tasks, matrices);
        return new ExpandedPipeline(
                order.graph,
                IntStream.range(0, tasks.size())
                        .mapToObj(i -> task(tasks.get(i), matrices.get(i), skips.contains(i), false, scope))
                        .toList(),
                pipeline.path("finally")
                        .valueStream()
                        .map(task -> {
                            Matrix matrix = matrixOf(task, scope);
                            return task(task, matrix, skips.skipsFinal(task, matrix), true, scope);
                        })
                        .toList());
    }

    /** An optional workspace that the run leaves out is known to be unbound, and an inline pipeline has its run's name. */
    private Params withContext(JsonNode holder, JsonNode pipeline, Scope scope) {
        var variables = new HashMap<String, String>();
        if (scope.depth == 0) {
            Set<String> bound = run.at("/spec/workspaces")
                    .valueStream()
                    .map(workspace -> Json.text(workspace, "name"))
                    .collect(Collectors.toSet());
            pipeline.path("workspaces")
                    .valueStream()
                    .map(workspace -> Json.text(workspace, "name"))
                    .forEach(name ->
                            variables.put("workspaces." + name + ".bound", String.valueOf(bound.contains(name))));
            if (!holder.at("/pipelineRef").has("resolver")) {
                variables.put(
                        "context.pipeline.name",
                        holder.at("/pipelineRef/name").asString(Key.of(run).name()));
            }
        }
        return scope.params.withVariables(variables);
    }

    private Matrix matrixOf(JsonNode task, Scope scope) {
        return Matrix.of(task.path("matrix"), scope.params, cost);
    }

    /** A task that will be skipped is looked up all the same, since Tekton fails a run for any bad reference. */
    private ExpandedPipeline.Task task(JsonNode task, Matrix matrix, boolean skipped, boolean isFinal, Scope outer) {
        if (isCustom(task)) {
            return ExpandedPipeline.Task.NOTHING;
        }
        String name = Json.text(task, "name");
        boolean top = outer.depth == 0;
        int planned = skipped ? 0 : matrix.combinations().size();
        long left = top ? progress.left(name, isFinal, planned) : planned;
        var scope = new Scope(outer.params, outer.depth, top ? assistants.of(task) : outer.assistant);
        String unknownBefore = unknown;
        if (!matrix.complete()) {
            cannotSize("the matrix of task " + name + " takes its length from a result");
        }
        ExpandedPipeline.Task expanded = InvalidInputException.at(
                "task " + name,
                () -> task.has("pipelineSpec") || task.has("pipelineRef")
                        ? new ExpandedPipeline.Task(List.of(), nested(task, scope), left)
                        : ExpandedPipeline.Task.of(batches(
                                task,
                                top
                                        ? overrides.getOrDefault(name, MissingNode.getInstance())
                                        : MissingNode.getInstance(),
                                scope,
                                matrix.combinations(),
                                left)));
        if (left == 0) {
            unknown = unknownBefore;
        }
        return skipped && left == 0 ? ExpandedPipeline.Task.NOTHING : expanded;
    }

    /** An inline pipeline sees the parameters around it. One that is referred to sees only those that it is given. */
    private ExpandedPipeline nested(JsonNode task, Scope scope) {
        Params passed = (task.has("pipelineSpec") ? scope.params : new Params(cost))
                .with(scope.params.pass(task.path("params")));
        JsonNode holder = task.has("pipelineSpec")
                ? task
                : Json.object().set("pipelineRef", scope.params.resolve(task.path("pipelineRef")));
        return pipeline(holder, new Scope(passed, scope.depth + 1, scope.assistant));
    }

    /** Tekton substitutes in a pod template only the task's own parameters: those that it is given, and its defaults. */
    private List<PodBatch> batches(
            JsonNode holder, JsonNode own, Scope scope, List<Map<String, JsonNode>> combinations, long left) {
        String name = Json.text(holder, "name");
        Definitions.Found found = definitions.of(holder, "task", TektonLookup.TASK, scope.params);
        Params given = new Params(cost).with(scope.params.pass(holder.path("params")));
        JsonNode declared =
                found.spec() == null ? MissingNode.getInstance() : found.spec().path("params");
        JsonNode task = found.spec() == null ? null : withActions(found.spec(), given);
        if (task == null) {
            cannotSize(found.unknown());
        }
        ObjectNode written = templates.ofTask(own);
        boolean varies = written.toString().contains("$(");
        var alike = new LinkedHashMap<JsonNode, Long>();
        for (Map<String, JsonNode> combination :
                varies ? combinations : combinations.stream().limit(1).toList()) {
            // Each use of a template is charged, since one template may serve a thousand tasks.
            alike.merge(
                    (varies ? given.with(combination).declaring(declared) : given).resolve(written),
                    varies ? 1L : combinations.size(),
                    Long::sum);
        }
        var sizes = new HashMap<String, Map<String, Long>>();
        var batches = new ArrayList<PodBatch>();
        alike.forEach((template, count) -> {
            if (!Params.isKnown(template)) {
                cannotSize("the pod template of task " + name + " names a value that is not known yet");
            }
            Map<String, Long> amounts = task == null
                    ? ONE_POD
                    : sizes.computeIfAbsent(
                            Json.text(template, "runtimeClassName"), runtime -> podOf(task, own, runtime));
            // Which combinations have ended is not known, so each batch may be the one that is left.
            batches.add(new PodBatch(
                    name,
                    NodeNeeds.of(template, amounts.keySet()),
                    amounts,
                    alike.size() == 1 ? left : Math.min(count, left),
                    scope.assistant));
        });
        return batches;
    }

    /** A StepAction has no resources, but its script or its results make Tekton add a container. */
    private JsonNode withActions(JsonNode definition, Params given) {
        cost.charge(
                SizingCost.Limit.CONTAINERS,
                (long) definition.path("steps").size()
                        + definition.path("sidecars").size());
        JsonNode task = DefinitionSummary.of(TektonLookup.TASK.kind(), definition);
        Params params = null;
        for (JsonNode step : task.path("steps")) {
            if (step.has("ref")) {
                params = params == null ? given.declaring(task.path("params")) : params;
                Definitions.Found action = definitions.named(step.path("ref"), TektonLookup.STEP_ACTION, params);
                JsonNode spec = requireNonNullElse(action.spec(), MissingNode.getInstance());
                Stream.of("script", "workingDir", "results")
                        .filter(spec::has)
                        .forEach(field -> ((ObjectNode) step).put(field, ""));
            }
        }
        return task;
    }

    private Map<String, Long> podOf(JsonNode task, JsonNode own, String runtimeClass) {
        return onePod(podSpecs.of(task, own, runtimeClass, cost));
    }

    private Map<String, Long> onePod(JsonNode podSpec) {
        return PodBatch.amountsOf(lookup.requests(podSpec), cost);
    }

    private void cannotSize(String why) {
        unknown = requireNonNullElse(unknown, why);
    }

    /** It becomes a CustomRun, which has no pod of Tekton's. */
    private static boolean isCustom(JsonNode task) {
        return !Json.textAt(task, "/taskSpec/apiVersion").isEmpty()
                || (!Json.textAt(task, "/taskRef/apiVersion").isEmpty()
                        && !Json.textAt(task, "/taskRef/kind").isEmpty());
    }
}
