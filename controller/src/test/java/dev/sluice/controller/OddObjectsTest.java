package dev.sluice.controller;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import io.fabric8.zjsonpatch.JsonPatch;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Schemas leave pod templates open, and objects may have been stored while no webhook ran. */
class OddObjectsTest {
    private static final List<JsonNode> JUNK =
            yaml("junk: [null, true, -1, 1.0e+300, 99999999999999999999, '', text, '9e99', [], [null], [[1]], {}, {a: {b: 1}}]")
                    .get("junk")
                    .valueStream()
                    .toList();
    private static final String RICH_POD = """
            initContainers: [{restartPolicy: Always, resources: {limits: {cpu: 1m}}}], overhead: {cpu: 1m}, runtimeClassName: r,
            resources: {requests: {cpu: 5m}}, terminationGracePeriodSeconds: 1, priorityClassName: '', nodeSelector: {pool: f},
            tolerations: [{key: a, operator: Exists, tolerationSeconds: 1}],
            affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchExpressions: [{key: pool, operator: Gt, values: ['1']}, {key: pool, operator: In, values: [f]}]}, {}]}}}""";

    static Stream<Arguments> objects() {
        return Stream.of(
                argumentSet(
                        "Workload",
                        workload("ns/odd", "q", 9, podSet("main", 1, "cpu: 1m")),
                        "/spec/podSets/0/template"),
                argumentSet("RayCluster", rayCluster("ns/odd", "q", "cpu: 1m"), "/spec/workerGroupSpecs/0/template"));
    }

    private static Stream<String> pointersBelow(JsonNode node, String pointer) {
        Stream<String> steps = node.isArray()
                ? IntStream.range(0, node.size()).mapToObj(String::valueOf)
                : node.propertyNames().stream();
        return steps.map(step -> pointer + "/" + Patches.escape(step))
                .flatMap(child -> Stream.concat(
                        Stream.of(child), pointersBelow(node.at(child.substring(pointer.length())), child)));
    }

    @ParameterizedTest
    @MethodSource("objects")
    void noValueInATemplateStopsTheOthers(ObjectNode object, String template) {
        with(object, template + "/spec", RICH_POD);
        for (String pointer : pointersBelow(object.at(template), template).toList()) {
            for (JsonNode junk : JUNK) {
                Rig rig = Rig.withQueue("", "f cpu=9", "");
                ArrayNode edit = Json.array()
                        .add(Json.object()
                                .put("op", "replace")
                                .put("path", pointer)
                                .set("value", junk));
                rig.apply((ObjectNode) JsonPatch.apply(edit, object), job("ns/next", "q", 1, "cpu: 1"));
                assertThat(rig.flushed().runs("next"))
                        .as("with %s at %s", junk, pointer)
                        .isTrue();
            }
        }
    }
}
