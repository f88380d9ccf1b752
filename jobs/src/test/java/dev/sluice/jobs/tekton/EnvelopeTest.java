package dev.sluice.jobs.tekton;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.task;
import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.JobManifests.tasks;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** How one task's pod is sized is checked against real pods, in {@code TektonIT}. */
class EnvelopeTest {
    private static final String FIRST = "/spec/pipelineSpec/tasks/0";
    private static final String CLAIMS =
            "workspaces: [{name: a, volumeClaimTemplate: {}}, {name: b, persistentVolumeClaim: {}}, {name: c, emptyDir: {}}]";

    private final List<ObjectNode> objects = new ArrayList<>(List.of(
            task("ns/five", "5"),
            task("shared/six", "6"),
            object(Surroundings.PIPELINE, "ns/pair", "tasks: " + tasks("x:2 y:2")),
            object(Surroundings.PIPELINE, "ns/loop", "tasks: [{name: again, pipelineRef: {name: loop}}]")));
    private final Map<String, String> settings = new HashMap<>();

    private Envelope measure(ObjectNode run) {
        return Envelope.of(run, ResourceType.PIPELINE_RUN, new Surroundings() {
            @Override
            public Optional<JsonNode> find(ResourceType type, Key key) {
                return objects.stream()
                        .filter(each -> Json.text(each, "kind").equals(type.kind())
                                && Key.of(each).equals(key))
                        .map(JsonNode.class::cast)
                        .findFirst();
            }

            @Override
            public String setting(String configMap, String key) {
                return settings.getOrDefault(key, "");
            }

            @Override
            public Map<String, Quantity> requests(JsonNode podSpec) {
                var sum = new TreeMap<String, Quantity>();
                podSpec.path("containers")
                        .forEach(container -> Quantity.parseAll(container.at(
                                        container.at("/resources").has("requests")
                                                ? "/resources/requests"
                                                : "/resources/limits"))
                                .forEach((resource, amount) -> sum.merge(resource, amount, Quantity::plus)));
                return sum;
            }

            @Override
            public Map<String, Quantity> defaultRequest() {
                return Map.of();
            }

            @Override
            public Map<String, Quantity> minimumRequest() {
                return Map.of();
            }
        });
    }

    private static ObjectNode run(String tasks) {
        return with(pipelineRun("ns/r", tasks), "/metadata", "uid: run");
    }

    private static ObjectNode inline(String task) {
        return with(run(""), "/spec", "pipelineSpec: {tasks: [{name: a, " + task + "}]}");
    }

    static Stream<Arguments> runs() {
        return Stream.of(
                argumentSet("a chain", run("a:1 b:3<a c:2<b"), 3000, 1),
                argumentSet("a diamond", run("a:1 b:2<a c:2<a d:1<b,c"), 4000, 2),
                argumentSet("heavy tasks at different depths", run("a:5 b:1 c:5<b d:1<a"), 10_000, 2),
                argumentSet(
                        "finally outweighs the tasks",
                        with(run("a:2"), "/spec/pipelineSpec", "finally: " + tasks("x:2 y:1")),
                        3000,
                        2),
                argumentSet(
                        "a matrix with includes",
                        with(
                                run("a:1"),
                                FIRST,
                                "matrix: {params: [{name: os, value: [l, m]}, {name: v, value: ['1', '2', '3']}], include: [{params: [{name: os, value: l}, {name: x, value: y}]}, {params: [{name: os, value: w}]}]}"),
                        7000,
                        7),
                argumentSet(
                        "a matrix of includes alone",
                        with(run("a:1"), FIRST, "matrix: {include: [{name: p}, {name: q}]}"),
                        2000,
                        2),
                argumentSet(
                        "a matrix from a parameter",
                        with(
                                with(run("a:1"), FIRST, "matrix: {params: [{name: os, value: '$(params.all[*])'}]}"),
                                "/spec",
                                "params: [{name: all, value: [x, y, z]}]"),
                        3000,
                        3),
                argumentSet(
                        "a matrix from a default",
                        with(
                                with(
                                        run("a:1"),
                                        FIRST,
                                        "matrix: {params: [{name: os, value: [w, '$(params.all[*])']}]}"),
                                "/spec/pipelineSpec",
                                "params: [{name: all, default: [x, y]}]"),
                        3000,
                        3),
                argumentSet(
                        "a Task named by a parameter",
                        with(
                                inline("taskRef: {name: $(params.which)}"),
                                "/spec",
                                "params: [{name: which, value: five}]"),
                        5000,
                        1),
                argumentSet(
                        "the cluster resolver",
                        inline(
                                "taskRef: {resolver: cluster, params: [{name: name, value: six}, {name: namespace, value: shared}]}"),
                        6000,
                        1),
                argumentSet("a Pipeline by name", with(run(""), "/spec", "pipelineRef: {name: pair}"), 4000, 2),
                argumentSet("a nested Pipeline", inline("pipelineRef: {name: pair}"), 4000, 2),
                argumentSet("a custom task", inline("taskRef: {apiVersion: example.com/v1, kind: Wait}"), 0, 0),
                argumentSet(
                        "a sidecar",
                        with(
                                run("a:1"),
                                FIRST + "/taskSpec",
                                "sidecars: [{name: db, computeResources: {requests: {cpu: 2}}}]"),
                        3000,
                        1),
                argumentSet(
                        "an override of one task",
                        with(
                                run("a:1 b:1"),
                                "/spec",
                                "taskRunSpecs: [{pipelineTaskName: b, computeResources: {requests: {cpu: 4}}}]"),
                        5000,
                        2),
                argumentSet("an assistant for each claim", with(run("a:1"), "/spec", CLAIMS), 1100, 3),
                argumentSet(
                        "an annotation", annotate(run("a:1 b:1"), Envelope.REQUEST_PREFIX + "cpu", "1500m"), 1500, 2));
    }

    @ParameterizedTest
    @MethodSource("runs")
    void coversAllThatCanRunAtOnce(ObjectNode run, long millicores, long pods) {
        Envelope envelope = measure(run);
        assertThat(envelope.amounts().getOrDefault("cpu", 0L)).isEqualTo(millicores);
        assertThat(envelope.amounts().getOrDefault("pods", 0L)).isEqualTo(pods);
        assertThat(envelope.unknown()).isNull();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            coschedule                              | disabled                                  | 1000
            coschedule                              | pipelineruns                              | 1050
            default-container-resource-requirements | {default: {requests: {cpu: 1}}, prefix-side: {requests: {cpu: 2}}} | 3100
            """)
    void followsTektonsSettings(String key, String value, long millicores) {
        settings.put(key, value);
        assertThat(measure(with(with(run("a:1"), "/spec", CLAIMS), FIRST + "/taskSpec", "sidecars: [{name: db}]"))
                        .amounts())
                .containsEntry("cpu", millicores);
    }

    static Stream<Arguments> hopeless() {
        return Stream.of(
                Arguments.of(run("a:1<c b:1<a c:1<b"), "in a cycle: a -> c -> b -> a"),
                Arguments.of(run("a:1<nobody"), "runs after nobody, which is not in the pipeline"),
                Arguments.of(run("a:1 a:1"), "two tasks named a"),
                Arguments.of(run("a:plenty"), "task a: "),
                Arguments.of(run("a:9E"), "more cpu than can be counted"),
                Arguments.of(inline("taskRef: {name: absent}"), "task a: Task ns/absent doesn't exist"),
                Arguments.of(inline("pipelineRef: {name: loop}"), "refer to each other"),
                Arguments.of(
                        run(IntStream.range(0, 1001)
                                .mapToObj(i -> "t" + i + ":1")
                                .collect(joining(" "))),
                        "at most 1000"),
                Arguments.of(annotate(run("a:1"), Envelope.REQUEST_PREFIX, "1"), "must end in the name of a resource"),
                Arguments.of(annotate(run("a:1"), Envelope.REQUEST_PREFIX + "cpu", "-1"), "must not be negative"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("hopeless")
    void namesWhyARunCannotBeMeasured(ObjectNode run, String cause) {
        assertThatThrownBy(() -> measure(run))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }

    @Test
    void saysWhatItCannotKnow() {
        assertThat(measure(inline("taskRef: {resolver: bundles}")).unknown()).contains("bundles resolver");
        assertThat(measure(with(
                                run("a:1 b:1"),
                                FIRST,
                                "matrix: {params: [{name: p, value: '$(tasks.b.results.all[*])'}]}"))
                        .unknown())
                .contains("matrix of task a");
    }

    private void addChild(ObjectNode run, String task, String name, String succeeded) {
        run.withArray("/status/childReferences")
                .add(yaml("kind: TaskRun, name: " + name + ", pipelineTaskName: " + task));
        objects.add(with(
                ownedBy(taskRun("ns/" + name, ""), run),
                "/status",
                "conditions: [{type: Succeeded, status: '" + succeeded + "'}]"));
    }

    @Test
    void shrinksToWhatTheRestAndFinallyNeed() {
        ObjectNode run = with(
                with(run("a:2 b:3 c:4<a,b"), FIRST, "matrix: {params: [{name: p, value: [x, y]}]}"),
                "/spec/pipelineSpec",
                "finally: " + tasks("z:1"));
        assertThat(measure(run).amounts()).containsEntry("cpu", 7000L);
        addChild(run, "a", "a-0", "True");
        addChild(run, "a", "a-1", "Unknown");
        assertThat(measure(run).amounts()).containsEntry("cpu", 5000L);
        addChild(run, "b", "b", "False");
        assertThat(measure(run).amounts()).containsEntry("cpu", 4000L);
        with(run, "/status", "skippedTasks: [{name: c}]");
        assertThat(measure(run).amounts()).containsEntry("cpu", 2000L);
    }
}
