package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class FlavorTest {
    static Stream<Arguments> placements() {
        String terms =
                "affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [%s]}}}";
        String ssd = "{matchExpressions: [{key: disk, operator: In, values: [ssd]}]}";
        String tainted = "nodeTaints: [{key: spot, value: 'true', effect: NoSchedule}]";
        return Stream.of(
                argumentSet("A9: a flavor is judged by its own keys alone", "", "nodeSelector: {disk: ssd}", "first"),
                argumentSet(
                        "another value rules a flavor out",
                        "nodeLabels: {disk: hdd}",
                        "nodeSelector: {disk: ssd}",
                        "fast"),
                argumentSet("so does required affinity", "nodeLabels: {disk: hdd}", terms.formatted(ssd), "fast"),
                argumentSet(
                        "a term on other keys satisfies the affinity",
                        "nodeLabels: {disk: hdd}",
                        terms.formatted(ssd + ", {matchExpressions: [{key: zone, operator: Exists}]}"),
                        "first"),
                argumentSet(
                        "numbers compare",
                        "nodeLabels: {generation: '3'}",
                        terms.formatted("{matchExpressions: [{key: generation, operator: Gt, values: ['10']}]}"),
                        "fast"),
                argumentSet("an untolerated taint", tainted, "", "fast"),
                argumentSet("the pod tolerates it", tainted, "tolerations: [{key: spot, operator: Exists}]", "first"),
                argumentSet(
                        "the pod tolerates another value",
                        tainted,
                        "tolerations: [{key: spot, value: 'false'}]",
                        "fast"),
                argumentSet("the flavor tolerates it", tainted + ", tolerations: [{operator: Exists}]", "", "first"),
                argumentSet(
                        "a preference is no bar", "nodeTaints: [{key: spot, effect: PreferNoSchedule}]", "", "first"));
    }

    @ParameterizedTest
    @MethodSource("placements")
    void takesTheFirstEligibleFlavor(String firstFlavor, String podSpec, String expected) {
        Scenario scenario = new Scenario()
                .flavor("first", firstFlavor)
                .flavor("fast", "nodeLabels: {disk: ssd}")
                .queue("q", "first cpu=4; fast cpu=4", "");
        scenario.submit(workload("ns/w", "q", 0, with(podSet("main", 1, "cpu: 1"), "/template/spec", podSpec)))
                .decide();
        assertThat(scenario.flavorOf("w")).isEqualTo(expected);
    }

    @Test
    void eachGroupGivesOneFlavorAndEarlierPodSetsCount() {
        Scenario scenario = new Scenario()
                .flavor("g", "")
                .flavor("gpus", "")
                .queue("q", "f cpu=4 pods=9; g cpu=4 pods=9 | gpus gpu=2", "");
        scenario.submit(workload("ns/w", "q", 0, podSet("head", 1, "cpu: 3"), podSet("workers", 2, "cpu: 1, gpu: 1")))
                .decide();
        assertThat(scenario.assignmentOf("w"))
                .map(podSet -> podSet.flavors() + " " + podSet.amounts())
                .containsExactly(
                        "{cpu=f, pods=f} {cpu=3000, pods=1}", "{cpu=g, gpu=gpus, pods=g} {cpu=2000, gpu=2, pods=2}");
    }

    @Test
    void aGangGetsAllOrNothing() {
        Scenario scenario = new Scenario().queue("q", "f cpu=4", "").running("old", "q", 0, "1");
        assertThat(scenario.submit(workload("ns/w", "q", 0, podSet("a", 1, "cpu: 2"), podSet("b", 1, "cpu: 2")))
                        .decide())
                .isEmpty();
        assertThat(scenario.report("q").load().reservedUsage()).isEqualTo(Usage.of(new Pair("f", "cpu"), 1000));
    }

    @Test
    void aLaterAttemptResumesAtTheNextFlavor() {
        Scenario scenario = new Scenario().flavor("g", "").queue("q", "f cpu=4; g cpu=1", "");
        scenario.submit(workload("ns/w", "q", 0, podSet("small", 1, "cpu: 1"), podSet("large", 1, "cpu: 4")))
                .decide();
        assertThat(scenario.assignmentOf("w"))
                .map(podSet -> podSet.flavors().get("cpu"))
                .containsExactly("g", "f");
    }

    @Test
    void podSetsOfOneGroupShareAFlavor() {
        Scenario scenario = new Scenario().flavor("g", "").queue("q", "f cpu=2; g cpu=4", "");
        String group = "podSetGroupName: pair";
        scenario.submit(workload(
                        "ns/w",
                        "q",
                        0,
                        with(podSet("a", 1, "cpu: 1"), "/topologyRequest", group),
                        with(podSet("b", 1, "cpu: 2"), "/topologyRequest", group)))
                .decide();
        assertThat(scenario.assignmentOf("w"))
                .map(podSet -> podSet.flavors().get("cpu"))
                .containsExactly("g", "g");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            cpu: 1, gpu: 1 | NoMatchingFlavor | resource gpu unavailable in ClusterQueue
            cpu: 5         | ExceedsMaxQuota  | insufficient quota for cpu in flavor f, previously considered podsets requests (0) + current podset request (5) > maximum capacity (4)
            cpu: 3500m     | WaitingForQuota  | insufficient unused quota for cpu in flavor f, 500m more needed
            """)
    void saysWhyInKueuesWords(String requests, Refusal.Reason reason, String cause) {
        Scenario scenario = new Scenario().queue("q", "f cpu=4", "").running("old", "q", 0, "1");
        scenario.submit(workload("ns/w", "q", 0, podSet("main", 1, requests))).decide();
        assertThat(scenario.why("w"))
                .extracting(Refusal::reason, Refusal::message)
                .containsExactly(reason, "couldn't assign flavors to pod set main: " + cause);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"'' | gpu: 0", "resources: {quotaCheckStrategy: IgnoreUndeclared} | gpu: 8"})
    void ignoresUncoveredResourcesThatDoNotCount(String configuration, String request) {
        Scenario scenario = new Scenario(configuration).queue("q", "f cpu=4", "");
        assertThat(scenario.submit(workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1, " + request)))
                        .decide())
                .containsExactly("+w");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                                                                 | f1 cpu=4; f2 cpu=4; f3 cpu=4 | f2
            whenCanPreempt: MayStopSearch                                      | f1 cpu=4; f2 cpu=4; f3 cpu=4 | f1
            whenCanBorrow: TryNextFlavor                                       | f1 cpu=4; f2 cpu=4; f3 cpu=4 | f3
            whenCanBorrow: TryNextFlavor                                       | f1 cpu=4; f2 cpu=4           | f2
            whenCanBorrow: TryNextFlavor, preference: PreemptionOverBorrowing  | f1 cpu=4; f2 cpu=4           | f1
            """)
    void fungibilityDecidesWhichFlavorIsTaken(String fungibility, String flavors, String expected) {
        Scenario scenario = new Scenario()
                .flavor("f1", "")
                .flavor("f2", "")
                .flavor("f3", "")
                .queue(
                        "q",
                        flavors,
                        "cohortName: c, preemption: {withinClusterQueue: LowerPriority}, flavorFungibility: {"
                                + fungibility + "}")
                .queue("peer", "f2 cpu=5", "cohortName: c")
                .running("low", "q", 0, "4", "f1")
                .running("high", "q", 50, "4", "f2")
                .submit("w", "q", 10, "3");
        scenario.settle();
        assertThat(scenario.flavorOf("w")).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({"9, 7", "0, 10"})
    void partialAdmissionPrefersMorePodsEvenAtTheCostOfAVictim(int priorityOfNine, int pods) {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=40", "preemption: {withinClusterQueue: LowerPriority}")
                .running("eight", "q", 9, "8")
                .running("nine", "q", priorityOfNine, "9");
        scenario.submit(workload("ns/w", "q", 5, podSet("main", 12, "cpu: 3").put("minCount", 4)))
                .settle();
        assertThat(scenario.assignmentOf("w").get(0).count()).isEqualTo(pods);
    }

    @Test
    void aPartialWorkloadWakesWhenItsSmallestSizeFits() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=10", "")
                .running("a", "q", 0, "8")
                .running("b", "q", 0, "2");
        assertThat(scenario.submit(workload(
                                "ns/w", "q", 0, podSet("main", 20, "cpu: 1").put("minCount", 2)))
                        .decide())
                .isEmpty();
        assertThat(scenario.finish("b").decide()).containsExactly("+w");
    }
}
