package dev.sluice.jobs.internal.argo;

import static dev.sluice.api.JobManifests.workflow;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.envelope.RunLookup;
import dev.sluice.jobs.internal.envelope.RunShape;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class WorkflowCalculatorTest implements RunLookup {
    private static final String SIZED = "{name: sized, inputs: {parameters: [{name: cpu, value: '1'}]}, container: {},"
            + " podSpecPatch: '{\"containers\": [{\"name\": \"main\", \"resources\": {\"requests\": {\"cpu\": \"{{inputs.parameters.cpu}}\"}}}]}'}";

    private final Map<String, JsonNode> stored = new HashMap<>();

    @Override
    public Optional<JsonNode> find(ResourceType type, Key key) {
        return Optional.ofNullable(stored.get(type.kind() + " " + key.name()));
    }

    @Override
    public Map<String, Quantity> requests(JsonNode podSpec) {
        var sum = new HashMap<String, Quantity>();
        podSpec.path("containers").forEach(container -> {
            Map<String, Quantity> own = Quantity.parseAll(container.at("/resources/limits"));
            own.putAll(Quantity.parseAll(container.at("/resources/requests")));
            own.forEach((resource, amount) -> sum.merge(resource, amount, Quantity::plus));
        });
        return sum;
    }

    /** The templates "one", "two" and "four" ask for so many CPUs, and "sized" for as many as it is told. */
    private static ObjectNode withMain(String main, String spec) {
        ObjectNode workflow = with(workflow("ns/w", "one:1 two:2 four:4"), "/spec", spec);
        workflow.withArray("/spec/templates")
                .add(yaml("it: " + SIZED).path("it"))
                .set(0, yaml(main).put("name", "main"));
        return workflow;
    }

    private String cpuOf(JsonNode workflow) {
        RunShape shape = WorkflowCalculator.shapeOf(workflow, this);
        return shape.peak(shape.groups()).getOrDefault("cpu", 0L) / 1000 + (shape.unknown() == null ? "" : "+");
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', quoteCharacter = '`', textBlock = """
            steps: [[{name: a, template: four}], [{name: b, template: two}, {name: c, template: one}]] ; ; 4
            steps: [[{name: a, template: one}], [], [{name: b, template: four}, {name: c, template: one}]] ; ; 5
            dag: {tasks: [{name: a, template: one}, {name: b, template: two}, {name: c, template: four, depends: 'a.Failed || a.Succeeded'}]} ; ; 6
            dag: {tasks: [{name: a, template: one}, {name: b, template: two}, {name: c, template: four, depends: '(a && !b.Skipped)'}]} ; ; 4
            steps: [[{name: a, template: two, withItems: [x, y, z]}]] ; ; 6
            steps: [[{name: a, template: two, withSequence: {start: '5', end: '2'}}]] ; ; 8
            steps: [[{name: a, template: two, withSequence: {count: '{{workflow.parameters.n}}'}}]] ; arguments: {parameters: [{name: n, value: '5'}]} ; 10
            steps: [[{name: a, template: one, withParam: '{{workflow.parameters.l}}'}]] ; arguments: {parameters: [{name: l, value: '[1,2]'}]} ; 2
            steps: [[{name: a, template: one, withParam: '{{steps.x.outputs.result}}'}]] ; ; 1+
            parallelism: 2, steps: [[{name: a, template: two, withSequence: {count: '9'}}]] ; ; 4
            steps: [[{name: a, inline: {steps: [[{name: b, template: two, withItems: [1, 2]}]]}, withItems: [1, 2, 3]}]] ; ; 12
            parallelism: 2, steps: [[{name: a, inline: {steps: [[{name: b, template: two, withItems: [1, 2]}]]}, withItems: [1, 2, 3]}]] ; ; 8
            steps: [[{name: a, inline: {steps: [[{name: b, template: two, withItems: [1, 2]}]]}, withItems: [1, 2, 3]}]] ; parallelism: 3 ; 6
            steps: [[{name: a, template: sized, withItems: [{n: 3}, {n: 5}], arguments: {parameters: [{name: cpu, value: '{{item.n}}'}]}}]] ; ; 8
            steps: [[{name: a, template: sized}]] ; ; 1
            steps: [[{name: a, template: sized, arguments: {parameters: [{name: cpu, value: '{{steps.x.outputs.result}}'}]}}]] ; ; 0+
            steps: [[{name: a, template: one}], [{name: again, template: main}]] ; ; 1+
            steps: [[{name: a, template: one}]] ; onExit: four ; 4
            steps: [[{name: a, template: four}]] ; onExit: one, shutdown: Stop ; 1
            steps: [[{name: a, inline: {suspend: {}}}]] ; ; 0
            steps: [[{name: a, inline: {http: {url: x}}}]] ; ; 0+
            steps: [[{name: a, inline: {daemon: true, container: {resources: {limits: {cpu: 2}}}}}], [{name: b, template: one}]] ; ; 2+
            script: {}, sidecars: [{name: s, resources: {requests: {cpu: 2}}}] ; templateDefaults: {script: {resources: {requests: {cpu: 3}}}} ; 5
            containerSet: {containers: [{name: a, resources: {requests: {cpu: 2}}}, {name: b, resources: {requests: {cpu: 1}}}]} ; ; 3
            """)
    void theEnvelopeIsWhatCanOverlap(String main, String spec, String cpu) {
        assertThat(cpuOf(withMain(main, spec == null ? "" : spec))).isEqualTo(cpu);
    }

    @Test
    void referencesAndArgosOwnContainersCount() {
        stored.put("ClusterWorkflowTemplate shared", workflow("shared", "a:2 b:3"));
        stored.put(
                "WorkflowTemplate t",
                withMain("steps: [[{name: a, templateRef: {name: shared, clusterScope: true, template: main}}]]", ""));
        ObjectNode workflow = workflow("ns/w", "a:1").set("spec", yaml("workflowTemplateRef: {name: t}"));
        assertThat(cpuOf(workflow)).isEqualTo("5");

        stored.put(
                "ConfigMap workflow-controller-configmap", yaml("data: {executor: 'resources: {requests: {cpu: 1}}'}"));
        assertThat(cpuOf(workflow)).isEqualTo("7");
    }

    @Test
    void stepsThatAreDoneNoLongerCountAndOneThatFailedStillDoes() {
        ObjectNode workflow = withMain(
                "steps: [[{name: a, template: four, withItems: [1, 2]}], [{name: b, template: two}, {name: c, template: one}]]",
                "");
        with(
                workflow,
                "/status",
                "nodes: {x: {name: 'w[0]', phase: Succeeded}, y: {name: 'w[1].b', phase: Failed}, z: {name: 'w[1].c', phase: Skipped}}");
        assertThat(cpuOf(workflow)).isEqualTo("2");
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', quoteCharacter = '`', textBlock = """
            steps: [[{name: a, template: absent}]]                                ; there is no template named "absent"
            steps: [[{name: a, templateRef: {name: absent, template: t}}]]        ; WorkflowTemplate absent doesn't exist
            dag: {tasks: [{name: a, template: one, depends: b}]}                  ; task a depends on b, which is not in its graph
            dag: {tasks: [{name: a, template: one, dependencies: [a]}]}           ; in a cycle: a -> a
            steps: [[{name: a, template: one, withSequence: {count: '999999999999'}}]] ; at most 10000 task runs
            container: {}, podSpecPatch: '{'                                      ; podSpecPatch: not valid YAML
            """)
    void aWorkflowThatCannotBeMeasuredIsToldWhy(String main, String reason) {
        assertThatThrownBy(() -> cpuOf(withMain(main, ""))).hasMessageContaining(reason);
    }

    @Test
    void templatesThatDoubleAtEachLevelAreRefused() {
        ObjectNode workflow = withMain("steps: [[{name: a, template: t0}]]", "");
        for (int level = 0; level < 30; level++) {
            workflow.withArray("/spec/templates")
                    .add(yaml("name: t%d, steps: [[{name: a, template: %s}, {name: b, template: %<s}]]"
                            .formatted(level, level == 29 ? "one" : "t" + (level + 1))));
        }
        assertThat(WorkflowCalculator.excessOf(workflow)).get().asString().contains("at most 1000 tasks");
    }
}
