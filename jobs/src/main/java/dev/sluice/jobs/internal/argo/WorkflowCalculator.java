package dev.sluice.jobs.internal.argo;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.StrategicMerge;
import dev.sluice.jobs.internal.envelope.ExpandedPipeline;
import dev.sluice.jobs.internal.envelope.NodeNeeds;
import dev.sluice.jobs.internal.envelope.PodBatch;
import dev.sluice.jobs.internal.envelope.PodGroups;
import dev.sluice.jobs.internal.envelope.RunLookup;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.envelope.SizingCost;
import dev.sluice.jobs.internal.envelope.TaskGraph;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** One walk through a workflow and the templates that it refers to, which yields its {@link RunShape}. */
public final class WorkflowCalculator {
    private static final int MAX_NESTING = 32;
    private static final Pattern DEPENDENCY = Pattern.compile("([a-zA-Z0-9][-a-zA-Z0-9]*+)(?:\\.[a-zA-Z]++)?");
    private static final List<String> WITH_POD = List.of("container", "script", "containerSet", "resource", "data");

    /**
     * Where a step stands.
     *
     * @param node the name that Argo gives it in the workflow's status
     * @param callers the templates above it, nearest last
     */
    private record Scope(WorkflowDefinitions definitions, Variables variables, String node, List<JsonNode> callers) {
        Scope at(String name) {
            return new Scope(definitions, variables, name, callers);
        }

        JsonNode parent() {
            return callers.isEmpty() ? MissingNode.getInstance() : callers.get(callers.size() - 1);
        }
    }

    private final JsonNode workflow;
    private final Meta metadata;
    private final RunLookup lookup;
    private final SizingCost cost = new SizingCost();
    private final ObjectNode spec;
    private final StepPods pods;
    private final Map<JsonNode, WorkflowDefinitions> referred = new HashMap<>();

    /** The nodes that will make no more pods. One that has failed may be tried again. */
    private final Set<String> done;

    private @Nullable String unknown;

    private WorkflowCalculator(JsonNode workflow, RunLookup lookup) {
        this.workflow = workflow;
        this.lookup = lookup;
        metadata = Meta.of(workflow);
        spec = StrategicMerge.into(baseSpec(), workflow.path("spec"));
        pods = new StepPods(spec, lookup, cost);
        done = workflow.at("/status/nodes")
                .valueStream()
                .filter(node -> List.of("Succeeded", "Skipped", "Omitted").contains(Json.text(node, "phase")))
                .map(node -> Json.text(node, "name"))
                .collect(Collectors.toSet());
    }

    /**
     * A workflow that cannot be measured is an {@link InvalidInputException}. One that would cost too much is a {@link
     * RunTooLargeException}, here or in {@link RunShape#peak}.
     */
    public static RunShape shapeOf(JsonNode workflow, RunLookup lookup) {
        return new WorkflowCalculator(workflow, lookup).shape();
    }

    /** The limit that it is past, as far as that shows without the templates that it refers to. */
    static Optional<String> excessOf(JsonNode workflow) {
        try {
            shapeOf(workflow, new RunLookup() {
                @Override
                public Optional<JsonNode> find(ResourceType type, Key key) {
                    return Optional.empty();
                }

                @Override
                public Map<String, Quantity> requests(JsonNode podSpec) {
                    return Map.of();
                }
            });
            return Optional.empty();
        } catch (RunTooLargeException e) {
            return Optional.of(e.reason());
        } catch (InvalidInputException toldOnceStored) {
            return Optional.empty();
        }
    }

    /** Once Argo has resolved a reference, its copy is the one that counts. */
    private ObjectNode baseSpec() {
        JsonNode reference = workflow.at("/spec/workflowTemplateRef");
        JsonNode stored = workflow.at("/status/storedWorkflowTemplateSpec");
        JsonNode base = stored.isObject() || !reference.isObject()
                ? stored
                : WorkflowDefinitions.specOf(reference, metadata.namespace(), lookup);
        return Json.objectAt(base, "").deepCopy();
    }

    private RunShape shape() {
        var top = new Scope(
                WorkflowDefinitions.in(spec), Variables.ofWorkflow(metadata, spec, cost), metadata.name(), List.of());
        ExpandedPipeline.Task main =
                WorkflowKind.isShutDown(workflow) ? ExpandedPipeline.Task.NOTHING : step(callOf("entrypoint"), top);
        List<ExpandedPipeline.Task> exit = Stream.of(callOf("onExit"), spec.at("/hooks/exit"))
                .filter(call -> !Json.text(call, "template").isEmpty() || call.has("templateRef"))
                .map(call -> step(call, top.at(metadata.name() + ".onExit")))
                .toList();
        if (spec.path("hooks").propertyNames().stream().anyMatch(hook -> !hook.equals("exit"))) {
            cannotSize("it has hooks");
        }
        var whole = new ExpandedPipeline(
                new TaskGraph(List.of(""), List.of(List.of()), cost), List.of(main), exit, 0, parallelismOf(spec));
        Map<String, Long> annotated = RunShape.annotatedRequests(metadata);
        cost.count(annotated.keySet());
        NodeNeeds usual = NodeNeeds.of(spec, List.of());
        return new RunShape(
                whole,
                new PodGroups(whole, Set.of(), usual, usual),
                Map.of(),
                annotated,
                Map.of(),
                Json.text(spec, "podPriorityClassName"),
                unknown);
    }

    private JsonNode callOf(String field) {
        String template = Json.text(spec, field);
        return Json.object()
                .put("name", template)
                .put("template", template)
                .set("arguments", Json.objectAt(spec, "/arguments"));
    }

    private static int parallelismOf(JsonNode owner) {
        return InvalidInputException.at("parallelism", () -> Json.whole(owner.path("parallelism"), 0));
    }

    /** A step of a list or a task of a graph, with all the turns of its loop. */
    private ExpandedPipeline.Task step(JsonNode call, Scope scope) {
        cost.charge(SizingCost.Limit.TASKS, 1);
        if (done.contains(scope.node)) {
            return ExpandedPipeline.Task.NOTHING;
        }
        String name = Json.text(call, "name");
        return InvalidInputException.at(
                (scope.callers.isEmpty() ? "template " : "step ") + Names.cut(name, 128), () -> {
                    if (call.has("onExit") || call.has("hooks")) {
                        cannotSize("step " + name + " has hooks");
                    }
                    JsonNode reference = call.path("templateRef");
                    String wanted =
                            scope.variables.resolve(Json.text(reference.isObject() ? reference : call, "template"));
                    String source = scope.variables.resolve(Json.text(reference, "name"));
                    if (!Variables.isKnown(wanted + source)) {
                        return unsized("the template of step " + name + " is chosen as it runs");
                    }
                    WorkflowDefinitions definitions = reference instanceof ObjectNode named
                            ? referred.computeIfAbsent(
                                    named.deepCopy().retain("clusterScope").put("name", source),
                                    whole -> WorkflowDefinitions.in(
                                            WorkflowDefinitions.specOf(whole, metadata.namespace(), lookup)))
                            : scope.definitions;
                    JsonNode template = call.has("inline") ? call.path("inline") : definitions.named(wanted);
                    return turns(call, template, new Scope(definitions, scope.variables, scope.node, scope.callers));
                });
    }

    private ExpandedPipeline.Task turns(JsonNode call, JsonNode template, Scope scope) {
        String name = Json.text(call, "name");
        List<Variables> turns = Loops.turnsOf(call, scope.variables).orElseGet(() -> {
            cannotSize("step " + name + " takes the length of its loop from an output");
            return List.of(scope.variables);
        });
        if (template.path("daemon").booleanValue(false)) {
            cannotSize("step " + name + " is a daemon, which runs on beside later steps");
        }
        if (WITH_POD.stream().anyMatch(template::has)) {
            return ExpandedPipeline.Task.of(batches(call, template, turns, scope));
        }
        if (!template.has("steps") && !template.has("dag")) {
            return template.has("suspend")
                    ? ExpandedPipeline.Task.NOTHING
                    : unsized("step " + name + " runs in Argo's agent");
        }
        if (scope.callers.stream().anyMatch(template::equals)) {
            return unsized("step " + name + " calls a template above it");
        }
        if (scope.callers.size() >= MAX_NESTING) {
            throw new RunTooLargeException("levels of nested templates", MAX_NESTING);
        }
        // All turns share one walk, in which what depends on the item is not known.
        var inner = new Scope(
                scope.definitions,
                scope.variables.inside(template, call.path("arguments")),
                scope.node,
                Stream.concat(scope.callers.stream(), Stream.of(template)).toList());
        return new ExpandedPipeline.Task(
                List.of(), template.has("dag") ? graph(template, inner) : sequence(template, inner), turns.size());
    }

    private List<PodBatch> batches(JsonNode call, JsonNode template, List<Variables> turns, Scope scope) {
        var alike = new LinkedHashMap<StepPods.Pod, Long>();
        turns.forEach(turn -> alike.merge(
                pods.of(template, scope.parent(), turn.inside(template, call.path("arguments"))), 1L, Long::sum));
        String name = Json.text(call, "name");
        if (alike.keySet().stream().anyMatch(pod -> !pod.exact())) {
            cannotSize("the pod of step " + name + " names a value that is not known yet");
        }
        return alike.entrySet().stream()
                .map(each ->
                        new PodBatch(name, each.getKey().needs(), each.getKey().amounts(), each.getValue(), ""))
                .toList();
    }

    /** A task with no pod stands between two groups, so that each step waits for one other and not for a whole group. */
    private ExpandedPipeline sequence(JsonNode template, Scope scope) {
        var tasks = new ArrayList<ExpandedPipeline.Task>();
        var after = new ArrayList<List<Integer>>();
        List<Integer> previous = List.of();
        for (int index = 0; index < template.path("steps").size(); index++) {
            cost.charge(
                    SizingCost.Limit.TASKS, template.path("steps").path(index).isEmpty() ? 1 : 0);
            String group = scope.node + "[" + index + "]";
            int barrier = tasks.size();
            tasks.add(ExpandedPipeline.Task.NOTHING);
            after.add(previous);
            if (!done.contains(group)) {
                for (JsonNode call : template.path("steps").path(index)) {
                    tasks.add(step(call, scope.at(group + "." + Json.text(call, "name"))));
                    after.add(List.of(barrier));
                }
            }
            previous = IntStream.range(barrier, tasks.size()).boxed().toList();
        }
        return pipeline(new TaskGraph(Collections.nCopies(tasks.size(), ""), after, cost), tasks, template);
    }

    private ExpandedPipeline graph(JsonNode template, Scope scope) {
        List<JsonNode> calls = template.at("/dag/tasks").valueStream().toList();
        List<ExpandedPipeline.Task> tasks = calls.stream()
                .map(call -> step(call, scope.at(scope.node + "." + Json.text(call, "name"))))
                .toList();
        List<String> names = calls.stream().map(call -> Json.text(call, "name")).toList();
        return pipeline(
                new TaskGraph(
                        names,
                        calls.stream().map(call -> dependenciesOf(call, names)).toList(),
                        cost),
                tasks,
                template);
    }

    private static ExpandedPipeline pipeline(TaskGraph graph, List<ExpandedPipeline.Task> tasks, JsonNode template) {
        return new ExpandedPipeline(graph, tasks, List.of(), parallelismOf(template), 0);
    }

    /** Argo judges {@code depends} only once all the tasks that it names have ended. */
    private List<Integer> dependenciesOf(JsonNode call, List<String> names) {
        return Stream.concat(
                        Json.texts(call.path("dependencies")).stream(),
                        DEPENDENCY.matcher(Json.text(call, "depends")).results().map(found -> found.group(1)))
                .distinct()
                .map(name -> {
                    cost.charge(SizingCost.Limit.DEPENDENCIES, 1);
                    int index = names.indexOf(name);
                    if (index < 0) {
                        throw new InvalidInputException("task " + Json.text(call, "name") + " depends on "
                                + Names.cut(name, 128) + ", which is not in its graph");
                    }
                    return index;
                })
                .toList();
    }

    private ExpandedPipeline.Task unsized(String why) {
        cannotSize(why);
        return ExpandedPipeline.Task.NOTHING;
    }

    private void cannotSize(String why) {
        unknown = requireNonNullElse(unknown, why);
    }
}
