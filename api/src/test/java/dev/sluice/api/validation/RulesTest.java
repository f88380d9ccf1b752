package dev.sluice.api.validation;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

class RulesTest {
    private static final String RESERVED =
            "conditions: [{type: QuotaReserved, status: 'True', reason: R, message: '', lastTransitionTime: '2026-01-01T00:00:00Z'}]";

    private static Findings check(ObjectNode object, JsonNode old) {
        var findings = new Findings();
        Rules.check(Kind.named(Json.text(object, "kind")).orElseThrow(), object, old, configuration(""), findings);
        return findings;
    }

    private static ObjectNode plainWorkload() {
        return workload("ns/w", "q", 0, podSet("main", 2, "cpu: 1"));
    }

    private static ObjectNode reservedWorkload() {
        return with(
                plainWorkload(),
                "/status",
                RESERVED
                        + ", admission: {clusterQueue: q, podSetAssignments: [{name: main, count: 2, flavors: {cpu: f}, resourceUsage: {cpu: 2}}]}");
    }

    static Stream<Arguments> invalid() {
        String quota = "spec.resourceGroups[0].flavors[0].resources[0].";
        return Stream.of(
                Arguments.of(clusterQueue("q", "f cpu=-1", ""), quota + "nominalQuota: must not be negative"),
                Arguments.of(
                        clusterQueue("q", "f cpu=1,borrow=1", ""), quota + "borrowingLimit: needs spec.cohortName"),
                Arguments.of(
                        clusterQueue("q", "f cpu=1,lend=2", "cohortName: c"),
                        quota + "lendingLimit: must not exceed nominalQuota"),
                Arguments.of(cohort("c", "f cpu=1,lend=2", ""), quota + "lendingLimit: needs spec.parentName"),
                Arguments.of(
                        clusterQueue("q", "f cpu=1 | f gpu=1", ""),
                        "spec.resourceGroups[1].flavors[0].name: f is listed twice"),
                Arguments.of(
                        clusterQueue("q", "f cpu=1 | g cpu=1", ""),
                        "spec.resourceGroups[1].coveredResources[0]: cpu is covered twice"),
                Arguments.of(
                        clusterQueue("q", "f a=1 b=1; g b=1 a=1", ""),
                        "spec.resourceGroups[0].flavors[0].resources: must list coveredResources in the same order"),
                Arguments.of(
                        clusterQueue("q", "", "namespaceSelector: {matchExpressions: [{key: a, operator: In}]}"),
                        "spec.namespaceSelector.matchExpressions[0].values: must not be empty"),
                Arguments.of(
                        clusterQueue("q", "", "flavorFungibility: {preference: BorrowingOverPreemption}"),
                        "spec.flavorFungibility.preference: needs"),
                Arguments.of(
                        clusterQueue("q", "", "preemption: {borrowWithinCohort: {policy: LowerPriority}}"),
                        "spec.preemption.borrowWithinCohort.policy: must be Never"),
                Arguments.of(
                        clusterQueue("q", "", "fairSharing: {weight: 1n}"),
                        "spec.fairSharing.weight: must be 0, or more than 1e-9"),
                Arguments.of(
                        clusterQueue(
                                "q",
                                "f cpu=1",
                                "admissionChecksStrategy: {admissionChecks: [{name: a, onFlavors: [g]}]}"),
                        "admissionChecks[0].onFlavors: must name flavors"),
                Arguments.of(
                        annotate(clusterQueue("q", "", ""), Keys.MIN_RUNTIME, "ten"),
                        "metadata.annotations[sluice.dev/min-runtime]: \"ten\" is not a duration"),
                Arguments.of(
                        annotate(clusterQueue("q", "", ""), "sluice.dev/minruntime", "1m"),
                        "Sluice has no such annotation"),
                Arguments.of(annotate(localQueue("ns/q", "q"), Keys.MIN_RUNTIME, "1m"), "belongs on a ClusterQueue"),
                Arguments.of(flavor("f", "nodeLabels: {a: 'not valid'}"), "spec.nodeLabels[a]"),
                Arguments.of(flavor("f", "tolerations: [{value: x}]"), "spec.tolerations[0].operator: must be Exists"),
                Arguments.of(
                        object(
                                Kind.TOPOLOGY.type(),
                                "t",
                                "levels: [{nodeLabel: kubernetes.io/hostname}, {nodeLabel: rack}]"),
                        "can only be last"),
                Arguments.of(workload("ns/w", "q", 0), "spec.podSets: needs at least one"),
                Arguments.of(
                        workload("ns/w", "q", 0, podSet("main", 1, "cpu: lots")),
                        "spec.podSets[0].template.spec.containers[0].resources.requests: cpu: \"lots\" is not a quantity"),
                Arguments.of(workload("ns/w", "q", 0, podSet("main", 1, "pods: 1")), "requests[pods]: is reserved"),
                Arguments.of(
                        workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1").put("minCount", 2)),
                        "minCount: must not exceed count"),
                Arguments.of(with(plainWorkload(), "/status", RESERVED), "status.admission: is required"),
                Arguments.of(
                        with(reservedWorkload(), "/status/admission/podSetAssignments/0", "count: 3"),
                        "must divide evenly by count"),
                Arguments.of(
                        with(plainWorkload(), "/status", "reclaimablePods: [{name: main, count: 3}]"),
                        "status.reclaimablePods[0]"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("invalid")
    void namesTheFieldAndTheCause(ObjectNode object, String error) {
        assertThat(check(object, MissingNode.getInstance()).errors())
                .singleElement()
                .asString()
                .contains(error);
    }

    static Stream<Arguments> updates() {
        return Stream.of(
                Arguments.of(localQueue("ns/q", "a"), localQueue("ns/q", "b"), "spec.clusterQueue: field is immutable"),
                Arguments.of(
                        reservedWorkload(),
                        with(reservedWorkload(), "/spec/podSets/0", "count: 1"),
                        "spec.podSets: cannot change"),
                Arguments.of(
                        reservedWorkload(),
                        with(reservedWorkload(), "/spec", "queueName: other"),
                        "spec.queueName: cannot change"),
                Arguments.of(
                        reservedWorkload(),
                        with(reservedWorkload(), "/status/admission", "clusterQueue: other"),
                        "status.admission: can be set or cleared"),
                Arguments.of(
                        with(reservedWorkload(), "/status", "reclaimablePods: [{name: main, count: 1}]"),
                        reservedWorkload(),
                        "status.reclaimablePods: cannot shrink"),
                Arguments.of(reservedWorkload(), with(reservedWorkload(), "/spec", "priority: 5, active: false"), ""),
                Arguments.of(plainWorkload(), with(plainWorkload(), "/spec/podSets/0", "count: 1"), ""));
    }

    @ParameterizedTest(name = "{index} {2}")
    @MethodSource("updates")
    void freezesOnlyWhatMustNotChange(ObjectNode old, ObjectNode updated, String error) {
        assertThat(check(updated, old).errors())
                .hasSize(error.isEmpty() ? 0 : 1)
                .allMatch(found -> found.startsWith(error));
    }

    @Test
    void warnsOfFieldsThatHaveNoEffect() {
        assertThat(check(clusterQueue("q", "", "fairSharing: {weight: 2}"), MissingNode.getInstance())
                        .warnings())
                .singleElement()
                .asString()
                .contains("no fairSharing block");
        assertThat(check(clusterQueue("q", "f cpu=1", ""), MissingNode.getInstance())
                        .warnings())
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /metadata                              | labels: {}, creationTimestamp: null | true
            /spec                                  | tolerations: [], hostNetwork: false, nodeName: '' | true
            /spec/containers/0/resources/requests  | cpu: 1000m   | true
            /spec/containers/0/resources/requests  | cpu: '1'     | true
            /spec/containers/0/resources/requests  | cpu: 1001m   | false
            /spec/containers/0/resources/limits    | memory: 0    | false
            /spec                                  | hostNetwork: true | false
            /spec/nodeSelector                     | pool: a      | false
            """)
    void aGoClientsSpellingOfAReservedTemplateIsNoEdit(String pointer, String fields, boolean same) {
        assertThat(check(with(reservedWorkload(), "/spec/podSets/0/template" + pointer, fields), reservedWorkload())
                        .errors())
                .hasSize(same ? 0 : 1);
    }
}
