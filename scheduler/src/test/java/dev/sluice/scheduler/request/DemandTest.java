package dev.sluice.scheduler.request;

import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.Scenario;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

class DemandTest {
    private static final String A1_POD = """
            initContainers: [{resources: {requests: {cpu: 3}}}, {restartPolicy: Always, resources: {requests: {cpu: 0.5}}},
              {resources: {requests: {cpu: 2.8}}}],
            containers: [{resources: {requests: {cpu: 1}}}, {resources: {requests: {cpu: 0.7}}}]""";
    private static final String ONLY_LIMITS = "{resources: {limits: {cpu: 2, memory: 1Gi}}}";
    private static final String A2_RANGE = "type: Container, defaultRequest: {cpu: 300m}";

    private static Demand demand(String podSpec, int count, String resources, String... limitRanges) {
        ObjectNode podSet = podSet("main", count, "");
        podSet.withObject("/template").set("spec", yaml(podSpec));
        List<LimitRangeItem> limits = Arrays.stream(limitRanges)
                .map(item -> Json.decode(yaml(item), LimitRangeItem.class))
                .toList();
        return Demand.of(
                Json.decode(workload("ns/w", "q", 0, podSet), Workload.class),
                Scenario.defaults(limits),
                configuration("resources: {" + resources + "}"));
    }

    private static String total(Demand demand) {
        return Amounts.quantities(demand.podSets().get(0).total()).toString();
    }

    static Stream<Arguments> pods() {
        return Stream.of(
                argumentSet(
                        "A1: init peak with earlier sidecars, plus overhead",
                        A1_POD + ", overhead: {cpu: 0.15}",
                        "",
                        "{cpu=3450m}"),
                argumentSet(
                        "A1: a pod-level request replaces the sum",
                        A1_POD + ", overhead: {cpu: 0.15}, resources: {requests: {cpu: 5}}",
                        "",
                        "{cpu=5150m}"),
                argumentSet(
                        "overhead comes from the RuntimeClass", A1_POD + ", runtimeClassName: kata", "", "{cpu=3450m}"),
                argumentSet(
                        "a missing RuntimeClass adds nothing", A1_POD + ", runtimeClassName: gone", "", "{cpu=3300m}"),
                argumentSet(
                        "A2: own limits go before defaultRequest",
                        "containers: [" + ONLY_LIMITS + "]",
                        A2_RANGE,
                        "{cpu=2, memory=1Gi}"),
                argumentSet(
                        "A2: a bare container takes defaultRequest",
                        "containers: [" + ONLY_LIMITS + ", {}]",
                        A2_RANGE,
                        "{cpu=2300m, memory=1Gi}"),
                argumentSet(
                        "a default limit becomes the request",
                        "containers: [{}]",
                        "type: Container, default: {cpu: 4}",
                        "{cpu=4}"),
                argumentSet(
                        "a pod-level limit becomes the request",
                        "containers: [{}], resources: {limits: {memory: 2Gi}}",
                        "",
                        "{memory=2Gi}"),
                argumentSet(
                        "but not over its containers' request",
                        "containers: [{resources: {requests: {cpu: 1}}}], resources: {limits: {cpu: 4}}",
                        "",
                        "{cpu=1}"),
                argumentSet(
                        "fractions round up",
                        "containers: [{resources: {requests: {cpu: 100u, memory: 1500m}}}]",
                        "",
                        "{cpu=1m, memory=2}"));
    }

    @ParameterizedTest
    @MethodSource("pods")
    void chargesWhatThePodWillAskFor(String podSpec, String limitRange, String expected) {
        Demand demand = demand(podSpec, 1, "", limitRange);
        assertThat(total(demand)).isEqualTo(expected);
        assertThat(demand.flaw()).isNull();
    }

    static Stream<Arguments> transformations() {
        return Stream.of(
                argumentSet(
                        "A3",
                        "excludeResourcePrefixes: [net.io/], transformations: [{input: gpu, strategy: Replace, outputs: {credits: 7}}, {input: cpu, outputs: {credits: 2}}]",
                        "{cpu=4500m, credits=51}"),
                argumentSet(
                        "multiplyBy scales outputs, and Retain keeps the original",
                        "excludeResourcePrefixes: [net], transformations: [{input: cpu, multiplyBy: gpu, outputs: {credits: 1}}]",
                        "{cpu=4500m, credits=9, gpu=6}"),
                argumentSet(
                        "outputs add to direct requests and are not transformed again",
                        "excludeResourcePrefixes: [net], transformations: [{input: cpu, strategy: Replace, outputs: {gpu: 2}}, {input: gpu, outputs: {credits: 1}}]",
                        "{credits=6, gpu=15}"),
                argumentSet(
                        "an excluded resource still feeds a transformation",
                        "excludeResourcePrefixes: [net.io/, gpu], transformations: [{input: gpu, outputs: {credits: 10}}]",
                        "{cpu=4500m, credits=60}"),
                argumentSet(
                        "a negative total is nothing",
                        "excludeResourcePrefixes: [net, cpu], transformations: [{input: gpu, outputs: {gpu: -5}}]",
                        "{gpu=6}"));
    }

    @ParameterizedTest
    @MethodSource("transformations")
    void excludesAndTransforms(String resources, String expected) {
        assertThat(total(demand(
                        "containers: [{resources: {requests: {cpu: 1500m, gpu: 2, net.io/nic: 1}}}]", 3, resources)))
                .isEqualTo(expected);
    }

    @Test
    void hugeCountsSaturate() {
        Demand demand = demand("containers: [{resources: {requests: {memory: 4Ei}}}]", Integer.MAX_VALUE, "");
        assertThat(demand.podSets().get(0).total()).containsEntry("memory", Long.MAX_VALUE);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            requests: {cpu: 3}, limits: {cpu: 2} | type: Pod                      | the request for cpu exceeds its limit
            requests: {cpu: 3}                   | type: Container, max: {cpu: 2} | container c: cpu 3 is above the maximum 2
            requests: {cpu: 1}                   | type: Pod, min: {cpu: 2}       | the pod: cpu 1 is below the minimum 2
            requests: {cpu: 1}, limits: {cpu: 4} | type: Pod, max: {cpu: 2}       | the pod: cpu 4 is above the maximum 2
            requests: {cpu: 1}                   | type: Pod, max: {cpu: 2}       | cpu has a maximum, and so needs a limit
            requests: {cpu: 1}, limits: {cpu: 4} | type: Container, maxLimitRequestRatio: {cpu: 2} | a limit of at most 2 times that
            requests: {cpu: -1}                  | type: Pod                      | cpu must not be negative
            requests: {cpu: lots}                | type: Pod                      | cpu: "lots" is not a quantity
            """)
    void namesWhyThePodCouldNotBeCreated(String resources, String limitRange, String flaw) {
        assertThat(demand("containers: [{name: c, resources: {" + resources + "}}]", 1, "", limitRange)
                        .flaw())
                .contains(flaw);
    }
}
