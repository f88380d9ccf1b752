package dev.sluice.api.conversion;

import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class ConversionTest {
    private static ObjectNode object(String kind, String version, String fields) {
        return Json.object(Kind.GROUP + "/" + version, kind).setAll(yaml(fields));
    }

    private static JsonNode converted(ObjectNode object, String version) {
        Conversion.convert(object, Kind.GROUP + "/" + version);
        return Json.parse(Json.bytes(object));
    }

    private static String assignment(String topology) {
        return "status: {admission: {podSetAssignments: [{name: main, topologyAssignment: {" + topology + "}}]}}";
    }

    static Stream<Arguments> bothWays() {
        return Stream.of(
                argumentSet(
                        "cohort", "ClusterQueue", "spec: {cohort: c, future: 1}", "spec: {cohortName: c, future: 1}"),
                argumentSet(
                        "usage",
                        "LocalQueue",
                        "status: {flavorUsage: [{name: f}]}",
                        "status: {flavorsUsage: [{name: f}]}"),
                argumentSet(
                        "execution time",
                        "Workload",
                        "status: {accumulatedPastExexcutionTimeSeconds: 5}",
                        "status: {accumulatedPastExecutionTimeSeconds: 5}"),
                argumentSet(
                        "pod priority",
                        "Workload",
                        "spec: {priorityClassName: p, priorityClassSource: scheduling.k8s.io/priorityclass}",
                        "spec: {priorityClassRef: {group: scheduling.k8s.io, kind: PriorityClass, name: p}}"),
                argumentSet(
                        "workload priority",
                        "Workload",
                        "spec: {priorityClassName: p, priorityClassSource: kueue.x-k8s.io/workloadpriorityclass}",
                        "spec: {priorityClassRef: {group: kueue.x-k8s.io, kind: WorkloadPriorityClass, name: p}}"),
                argumentSet(
                        "domains",
                        "Workload",
                        assignment(
                                "levels: [zone, rack], domains: [{values: [z1, rack-a1-gpu], count: 4}, {values: [z1, rack-b7-gpu], count: 2}]"),
                        assignment(
                                "levels: [zone, rack], slices: [{domainCount: 2, podCounts: {individual: [4, 2]}, valuesPerLevel: [{universal: z1}, {individual: {prefix: rack-, suffix: -gpu, roots: [a1, b7]}}]}]")),
                argumentSet(
                        "prefix and suffix overlap",
                        "Workload",
                        assignment("levels: [host], domains: [{values: [n1], count: 1}, {values: [n11], count: 1}]"),
                        assignment(
                                "levels: [host], slices: [{domainCount: 2, podCounts: {universal: 1}, valuesPerLevel: [{individual: {prefix: n, suffix: '1', roots: ['', '1']}}]}]")),
                argumentSet(
                        "no domains",
                        "Workload",
                        assignment("levels: [host], domains: []"),
                        assignment("levels: [host], slices: []")));
    }

    @ParameterizedTest
    @MethodSource("bothWays")
    void convertsBothWays(String kind, String older, String newer) {
        assertThat(converted(object(kind, "v1beta1", older), "v1beta2")).isEqualTo(object(kind, "v1beta2", newer));
        assertThat(converted(object(kind, "v1beta2", newer), "v1beta1")).isEqualTo(object(kind, "v1beta1", older));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ClusterQueue | spec: {admissionChecks: [a]} | spec: {admissionChecksStrategy: {admissionChecks: [{name: a}]}}
            ClusterQueue | spec: {flavorFungibility: {whenCanBorrow: Borrow, whenCanPreempt: Preempt}} | spec: {flavorFungibility: {whenCanBorrow: MayStopSearch, whenCanPreempt: MayStopSearch}}
            ClusterQueue | status: {pendingWorkloadsStatus: {}} | status: {}
            LocalQueue   | status: {flavors: []} | status: {}
            Workload     | spec: {priorityClassName: p} | spec: {}
            """)
    void upgradesWhatOnlyTheOlderVersionHas(String kind, String older, String newer) {
        assertThat(converted(object(kind, "v1beta1", older), "v1beta2")).isEqualTo(object(kind, "v1beta2", newer));
    }

    @Test
    void refusesToExpandMoreDomainsThanAreNamed() {
        ObjectNode bomb = object(
                "Workload",
                "v1beta2",
                assignment(
                        "levels: [a], slices: [{domainCount: 2000000000, podCounts: {universal: 1}, valuesPerLevel: [{universal: x}]}]"));
        assertThatThrownBy(() -> converted(bomb, "v1beta1")).isInstanceOf(InvalidInputException.class);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            v1beta2 | levels: [a], slices: [{domainCount: 9}]        | v1beta1 | levels: [a], domains: []
            v1beta1 | levels: [a], domains: [{values: [], count: 1}] | v1beta2 | levels: [a], slices: [{domainCount: 0}]
            """)
    void aStoredObjectWithMalformedDomainsIsConvertedWithoutThem(
            String from, String given, String to, String expected) {
        ObjectNode workload = object("Workload", from, assignment(given));

        Conversion.convertStored(workload, "kueue.x-k8s.io/" + to);

        assertThat(workload).isEqualTo(object("Workload", to, assignment(expected)));
    }
}
