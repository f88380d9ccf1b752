package dev.sluice.controller;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.tekton.Envelope;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

class TektonKueueTest {
    private static final String VM = Envelope.REQUEST_PREFIX + "vm";

    private final TektonRig tekton = new TektonRig("f cpu=4 vm=2 tekton.dev/pipelineruns=1");
    private final Rig rig = tekton.rig;

    private void configure(String namespace, String text) {
        ObjectNode map = ResourceType.CONFIG_MAP.named(new Key(namespace, "tekton-kueue-config"));
        map.putObject("data").put("config.yaml", text);
        rig.apply(map);
    }

    private void configureWith(String... expressions) {
        ObjectNode file = yaml("queueName: q");
        file.putObject("cel").set("expressions", Json.tree(expressions));
        configure("tekton-kueue", Yaml.write(file));
    }

    private static ObjectNode unlabelled() {
        ObjectNode run = with(
                pipelineRun("ns/r", "a:1"),
                "/spec",
                "params: [{name: platforms, value: [linux/arm64, linux/s390x]}, {name: rev, value: main}]");
        run.withObject("/metadata").remove(List.of("labels", "namespace"));
        return run;
    }

    private Meta created(ObjectNode run) {
        assertThat(tekton.prepare(TektonKind.PIPELINE_RUN, run).errors()).isEmpty();
        return Meta.of(run);
    }

    @Test
    void runsGetTheQueueUnlessTheyNameOneAndAreTakenWhole() {
        configure("tekton-kueue", "queueName: pipelines");
        Meta run = created(unlabelled());
        assertThat(run.labels()).isEqualTo(Map.of(Keys.QUEUE_NAME, "pipelines"));
        assertThat(run.annotations()).isEqualTo(Map.of(Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN));
        assertThat(created(label(unlabelled(), Keys.QUEUE_NAME, "own")).labels())
                .containsEntry(Keys.QUEUE_NAME, "own");
    }

    @ParameterizedTest
    @ValueSource(strings = {"multiKueueOverride: true", "cel: {expressions: ['multiKueue()']}"})
    void runsCanBeLeftToAWorker(String rule) {
        configure("tekton-kueue", "queueName: q\n" + rule);
        ObjectNode run = unlabelled();
        created(run);
        assertThat(Json.textAt(run, "/spec/managedBy")).isEqualTo(DispatchKeys.CONTROLLER);
    }

    @Test
    void resourcesAddUpAndExpressionsSeeTheRunAsItCame() {
        configureWith(
                "resource('vm', 2)",
                "[resource('vm', 2), label('seen', 'first')]",
                "label('order', 'seen' in pipelineRun.metadata.labels ? 'applied' : 'evaluated')",
                "annotation('where', plrNamespace + '/' + pipelineRun.metadata.namespace + '/' + pacTestEventType)",
                "pacEventType == 'push' ? priority('high') : priority('low')",
                """
                has(pipelineRun.spec.params) && pipelineRun.spec.params.exists(p, type(p.value) != string && size(p.value) > 1)
                  ? pipelineRun.spec.params.filter(p, p.name == 'platforms')[0].value.map(p, resource(replace(p, '/', '-'), 1))
                  : []""");
        Meta run = created(label(annotate(unlabelled(), VM, "1"), "pipelinesascode.tekton.dev/event-type", "push"));
        assertThat(run.annotations())
                .containsEntry(VM, "5")
                .containsEntry("where", "ns/ns/")
                .containsEntry(Envelope.REQUEST_PREFIX + "linux-arm64", "1")
                .containsEntry(Envelope.REQUEST_PREFIX + "linux-s390x", "1");
        assertThat(run.labels()).containsEntry("order", "evaluated").containsEntry(Keys.PRIORITY_CLASS, "high");
    }

    static Stream<Arguments> failing() {
        String ten = "[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]";
        String loops = Stream.of("abcdefghi".split("", 9))
                .reduce("true", (inner, name) -> ten + ".all(" + name + ", " + inner + ")");
        return Stream.of(
                Arguments.of("label('a', pipelineRun.metadata.absent)", "absent"),
                Arguments.of("label('a', 'not a value')", "not a valid value for the label a"),
                Arguments.of("annotation('', 'v')", "not a valid key"),
                Arguments.of("resource('vm', -1)", "must not be negative"),
                Arguments.of("pipelineRun.kind", "must yield a change"),
                Arguments.of(loops + " ? [] : []", "costs more than the limit"),
                Arguments.of("(" + loops + " || true) ? [] : []", "costs more than the limit"),
                Arguments.of(
                        "['xx']" + ".map(s, s + s + s + s)".repeat(20) + ".map(s, label('a', s))",
                        "costs more than the limit"),
                Arguments.of(
                        "['xxxxxxxxxx']" + ".map(s, replace(s, 'x', s))".repeat(5) + ".map(s, label('a', s))",
                        "too long"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("failing")
    void anExpressionThatFailsRefusesTheRun(String expression, String cause) {
        configureWith("label('fine', 'yes')", expression);
        assertThat(tekton.prepare(TektonKind.PIPELINE_RUN, unlabelled()).errors())
                .singleElement()
                .asString()
                .contains("cel.expressions[1]", cause);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {cel: {expressions: []}}                              | queueName: is required
            {queueName: Bad Name}                                 | is not a LocalQueue's name
            {queueName: new, celExpressions: []}                  | celExpressions: there is no such field
            {queueName: new, multiKueueOverride: maybe}           | true or false
            {queueName: new, cel: {expressions: "label("}}        | must be a list
            {queueName: new, cel: {expressions: ["label("]}}      | cel.expressions[0]: line 1
            {queueName: new, cel: {expressions: ["priority(3)"]}} | no matching overload
            {queueName: new, cel: {expressions: ["multiKueue(1)"]}} | no matching overload
            {queueName: new, cel: {expressions: ["1 + 1"]}}       | must yield a change
            {queueName: new                                       | not valid YAML
            """)
    void aBadVersionLeavesTheOldOneInForceThroughARestartAndSaysWhy(String text, String cause) {
        configure("tekton-kueue", "queueName: old");
        configure("tekton-kueue", text);
        assertThat(tekton.warnings()).contains("InvalidRules: The last good version stays in force", cause);
        assertThat(created(unlabelled()).labels()).containsEntry(Keys.QUEUE_NAME, "old");
        rig.restart();
        assertThat(created(unlabelled()).labels()).containsEntry(Keys.QUEUE_NAME, "old");
        configure("tekton-kueue", "queueName: mended");
        assertThat(created(unlabelled()).labels()).containsEntry(Keys.QUEUE_NAME, "mended");
    }

    @Test
    void onlyAnAdministratorsNamespacesCountAndDeletingTheRulesEndsThem() {
        configure("ns", "queueName: mine");
        assertThat(created(unlabelled()).labels()).isEmpty();
        configure("tekton-kueue-system", "queueName: theirs");
        configure("sluice-system", "\uFEFFqueueName: ours\r\ncel:\r\nmultiKueueOverride: false\r\n");
        assertThat(created(unlabelled()).labels()).containsEntry(Keys.QUEUE_NAME, "ours");
        rig.all("configmaps").stream()
                .filter(map -> Key.of(map).name().equals("tekton-kueue-config"))
                .forEach(rig.stored::delete);
        assertThat(created(unlabelled()).labels()).isEmpty();
        assertThat(rig.all("configmaps")).isEmpty();
    }

    @Test
    void runsThatTektonKueueHasQueuedAreTakenOver() {
        for (String name : List.of("started", "waiting")) {
            ObjectNode run = rig.stored.put(with(
                    pipelineRun("ns/" + name, "a:1"),
                    "/spec",
                    name.equals("started") ? "" : "status: PipelineRunPending"));
            ObjectNode workload = ownedBy(
                    Manifests.workload(
                            JobWorkloads.keyOf(TektonKind.PIPELINE_RUN, Meta.of(run))
                                    .toString(),
                            "q",
                            0,
                            podSet("pod-set-1", 1, "tekton.dev/pipelineruns: 1")),
                    run);
            rig.stored.put(
                    name.equals("started")
                            ? with(
                                    workload,
                                    "/status",
                                    """
                            admission: {clusterQueue: q, podSetAssignments: [{name: pod-set-1, count: 1,
                              flavors: {tekton.dev/pipelineruns: f}, resourceUsage: {tekton.dev/pipelineruns: 1}}]},
                            conditions: [{type: QuotaReserved, %s}, {type: Admitted, %<s}]""".formatted(
                                                    "status: 'True', reason: R, message: '', lastTransitionTime: '2026-01-01T00:00:00Z'"))
                            : workload);
        }
        rig.restart();
        rig.settle();
        assertThat(List.of(tekton.status("started"), tekton.status("waiting")))
                .containsExactly("", "PipelineRunPending");
        tekton.startTask("started", "a", "1");
        assertThat(rig.releasedPods()).containsExactly("started-a");
        tekton.endTask("started-a");
        tekton.endRun("started");
        assertThat(tekton.reserved("waiting")).containsExactly("main f:cpu=1 f:tekton.dev/pipelineruns=1");
        assertThat(tekton.status("waiting")).isEmpty();
    }
}
