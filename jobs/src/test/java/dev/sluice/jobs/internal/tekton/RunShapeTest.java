package dev.sluice.jobs.internal.tekton;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.placing;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.tekton.TektonKind;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

class RunShapeTest {
    private static final String FIRST = "/spec/pipelineSpec/tasks/0";
    private static final String SECOND = "/spec/pipelineSpec/tasks/1";
    private static final String BY_ARCH = "nodeSelector: {arch: $(params.arch)}";

    private static RunShape shapeOf(ObjectNode run) {
        return EnvelopeCalculator.shapeOf(run, ResourceType.PIPELINE_RUN, new OwnDefinitionsOnly());
    }

    private static ObjectNode run(String tasks) {
        return with(
                pipelineRun("ns/r", tasks),
                "/spec",
                "params: [{name: flag, value: 'true'}, {name: list, value: [amd, arm]}, {name: map, value: {key: arm}}]");
    }

    private static ObjectNode passing(String value) {
        return placing(with(run("a:1"), FIRST, "params: [{name: arch, value: \"" + value + "\"}]"), "a", BY_ARCH);
    }

    static Stream<Arguments> placements() {
        return Stream.of(
                argumentSet("a task's parameter", passing("arm"), "{arch=arm}:1000"),
                argumentSet("an item of a list", passing("$(params.list[1])"), "{arch=arm}:1000"),
                argumentSet("a key of an object", passing("$(params.map.key)"), "{arch=arm}:1000"),
                argumentSet(
                        "brackets and the context",
                        passing("$(params['flag'])-$(context.pipelineRun.name)"),
                        "{arch=true-r}:1000"),
                argumentSet(
                        "a default that names another",
                        with(
                                passing("$(params.x)"),
                                "/spec/pipelineSpec",
                                "params: [{name: x, default: $(params.y)64}, {name: y, default: arm}]"),
                        "{arch=arm64}:1000"),
                argumentSet(
                        "the Task's default, and not the pipeline's value",
                        placing(
                                with(run("a:1"), FIRST + "/taskSpec", "params: [{name: flag, default: own}]"),
                                "a",
                                "nodeSelector: {$(params.flag): v}"),
                        "{own=v}:1000"),
                argumentSet("a result", passing("$(tasks.z.results.arch)"), "{}:1000 open"),
                argumentSet(
                        "each combination of a matrix",
                        placing(
                                with(
                                        run("a:1"),
                                        FIRST,
                                        "matrix: {params: [{name: arch, value: '$(params.list[*])'}, {name: v, value: ['1', '2']}], include: [{params: [{name: arch, value: ppc}]}]}"),
                                "a",
                                BY_ARCH),
                        "{arch=amd}:2000 {arch=arm}:2000 {arch=ppc}:1000"),
                argumentSet(
                        "a value that an include adds",
                        placing(
                                with(
                                        run("a:1"),
                                        FIRST,
                                        "matrix: {params: [{name: os, value: [l]}], include: [{params: [{name: os, value: l}, {name: arch, value: arm}]}]}"),
                                "a",
                                BY_ARCH),
                        "{arch=arm}:1000"),
                argumentSet(
                        "a task's selector replaces the run's, unless it is empty",
                        placing(
                                placing(
                                        with(
                                                run("a:1 b:2 c:4"),
                                                "/spec",
                                                "taskRunTemplate: {podTemplate: {nodeSelector: {run: v}}}"),
                                        "a",
                                        "nodeSelector: {own: v}"),
                                "b",
                                "nodeSelector: {}"),
                        "{own=v}:1000 {run=v}:6000"),
                argumentSet(
                        "tolerations in any order",
                        placing(
                                placing(run("a:1 b:2 c:4"), "a", "tolerations: [{key: x}, {key: y}]"),
                                "b",
                                "tolerations: [{key: y}, {key: x}]"),
                        "{}:3000 {}:4000"));
    }

    @ParameterizedTest
    @MethodSource("placements")
    void podsAreGroupedByTheNodesThatTheyNeed(ObjectNode run, String expected) {
        RunShape shape = shapeOf(run);
        assertThat(shape.groups().stream()
                                .map(group -> group.needs().nodeSelector() + ":"
                                        + shape.peak(List.of(group)).get("cpu"))
                                .collect(joining(" "))
                        + (shape.unknown() == null ? "" : " open"))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            input: $(params.flag), operator: in, values: ['false']            | 2000
            input: $(params.flag), operator: in, values: ['true']             | 15000
            input: $(params.flag), operator: notin, values: ['true']          | 2000
            input: arm, operator: in, values: ['$(params.list[*])']           | 15000
            input: ppc, operator: in, values: ['$(params.list[*])']           | 2000
            input: $(workspaces.optional.bound), operator: in, values: ['true'] | 2000
            input: $(params.absent), operator: in, values: [x]                | 15000
            input: x, operator: in, values: [$(tasks.z.results.r)]            | 15000
            cel: '1 == 2'                                                     | 15000
            """)
    void aTaskThatItsParametersSkipIsNotChargedNorIsWhatNeedsItsResults(String guard, long millicores) {
        ObjectNode run = with(
                run("guarded:1 user:1 after-user:13<user after-guarded:2<guarded"), FIRST, "when: [{" + guard + "}]");
        with(run, SECOND, "params: [{name: p, value: $(tasks.guarded.results.r)}]");
        RunShape shape = shapeOf(with(run, "/spec/pipelineSpec", "workspaces: [{name: optional, optional: true}]"));
        assertThat(shape.peak(shape.groups())).containsEntry("cpu", millicores);
    }

    private static String repeated(int times, IntFunction<String> item) {
        return IntStream.range(0, times).mapToObj(item).collect(joining(", ", "[", "]"));
    }

    private static ObjectNode many(int count) {
        return run(IntStream.range(0, count).mapToObj(i -> "t" + i + ":1").collect(joining(" ")));
    }

    static Stream<Arguments> tooLarge() {
        ObjectNode longText = with(run("a:1"), "/spec", "params: [{name: p, value: " + "x".repeat(100_000) + "}]");
        ObjectNode doubling = with(
                run("a:1"), "/spec/pipelineSpec", "params: [{name: p, default: '" + "$(params.p)".repeat(9) + "'}]");
        ObjectNode spliced =
                with(run("a:1"), "/spec", "params: [{name: p, value: " + repeated(20_000, i -> "''") + "}]");
        ObjectNode nested = run("a:1");
        for (int i = 0; i < 7; i++) {
            ObjectNode holder = yaml("name: a")
                    .set("pipelineSpec", nested.at("/spec/pipelineSpec").deepCopy());
            nested.withArray("/spec/pipelineSpec/tasks").removeAll().add(holder);
        }
        ObjectNode resources = many(40);
        ObjectNode placements = many(19);
        ObjectNode dense = many(300);
        ObjectNode references = run("a:1");
        IntStream.range(0, 40)
                .forEach(i -> with(
                        resources,
                        "/spec/pipelineSpec/tasks/" + i + "/taskSpec/steps/0/computeResources",
                        "requests: {r" + i + ": 1}"));
        IntStream.range(0, 19).forEach(i -> placing(placements, "t" + i, "nodeSelector: {host: h" + i + "}"));
        IntStream.range(0, 300)
                .forEach(i -> with(dense, "/spec/pipelineSpec/tasks/" + i, "runAfter: " + repeated(i, j -> "t" + j)));
        IntStream.range(0, 201).forEach(i -> referring(references, "t" + i, remote("http", "url=" + i)));
        return Stream.of(
                Arguments.of(
                        with(longText, FIRST, "params: [{name: q, value: '" + "$(params.p)".repeat(12_000) + "'}]"),
                        "expanded parameters"),
                Arguments.of(doubling, "expanded parameters"),
                Arguments.of(
                        with(
                                spliced,
                                FIRST,
                                "params: [{name: q, value: " + repeated(5000, i -> "'$(params.p[*])'") + "}]"),
                        "expanded parameters"),
                Arguments.of(
                        with(
                                run("a:1"),
                                FIRST,
                                "matrix: {params: " + repeated(70, i -> "{name: p" + i + ", value: [x, y]}") + "}"),
                        "10000 task runs"),
                Arguments.of(nested, "5 levels of nested pipelines"),
                Arguments.of(many(1001), "1000 tasks"),
                Arguments.of(
                        with(run("a:1"), FIRST + "/taskSpec", "steps: " + repeated(20_001, i -> "{}")), "20000 steps"),
                Arguments.of(resources, "32 distinct resources"),
                Arguments.of(placements, "18 pod sets"),
                Arguments.of(dense, "20000 dependencies"),
                Arguments.of(references, "200 distinct remote references"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("tooLarge")
    void aRunPastALimitIsRefusedWhenItIsCreated(ObjectNode run, String limit) {
        var findings = new Findings();
        TektonKind.PIPELINE_RUN.validate(whole(run), MissingNode.getInstance(), findings);
        assertThat(findings.errors()).singleElement().asString().contains("too large", limit);
    }

    @Test
    void aThousandTasksInLayersAreWithinTheLimits() {
        ObjectNode run = many(1000);
        IntStream.range(10, 1000)
                .forEach(i -> with(
                        run,
                        "/spec/pipelineSpec/tasks/" + i,
                        "runAfter: " + repeated(10, j -> "t" + (i / 10 * 10 - 10 + j))));
        RunShape shape = shapeOf(run);
        assertThat(shape.peak(shape.groups())).isEqualTo(Map.of("cpu", 10_000L, "pods", 10L));
    }

    static Stream<Arguments> files() {
        String yaml = "kind: Task\nspec:\n  steps:\n    - name: s\n      computeResources: {requests: {cpu: 2}}\n";
        return Stream.of(
                argumentSet("Windows", ("\uFEFF" + yaml.replace("\n", "\r\n")).getBytes(UTF_8)),
                argumentSet("UTF-16", ("\uFEFF" + yaml).getBytes(StandardCharsets.UTF_16LE)),
                argumentSet(
                        "a licence, and a second document",
                        ("# Licensed\n---\n---\n" + yaml + "---\nkind: Other\n").getBytes(UTF_8)),
                argumentSet("a repeated key", ("kind: Pipeline\n" + yaml).getBytes(UTF_8)),
                argumentSet(
                        "a merge key",
                        "x: &x {computeResources: {requests: {cpu: 2}}}\nkind: Task\nspec:\n  steps:\n  - <<: *x\n    name: s\n"
                                .getBytes(UTF_8)),
                argumentSet(
                        "JSON with tabs",
                        Yaml.parse(yaml).toPrettyString().replace("  ", "\t").getBytes(UTF_8)));
    }

    @ParameterizedTest
    @MethodSource("files")
    void aFetchedFileReadsAsPeopleSaveIt(byte[] file) {
        assertThat(DefinitionSummary.read(file))
                .isEqualTo(yaml("kind: Task, spec: {steps: [{name: s, computeResources: {requests: {cpu: 2}}}]}"));
    }
}
