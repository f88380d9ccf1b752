package dev.sluice.controller;

import static dev.sluice.api.DeviceManifests.DRIVER;
import static dev.sluice.api.DeviceManifests.MAPPINGS;
import static dev.sluice.api.DeviceManifests.claim;
import static dev.sluice.api.DeviceManifests.claimTemplate;
import static dev.sluice.api.DeviceManifests.claiming;
import static dev.sluice.api.DeviceManifests.deviceClass;
import static dev.sluice.api.DeviceManifests.partitioned;
import static dev.sluice.api.DeviceManifests.selecting;
import static dev.sluice.api.DeviceManifests.sharingClaim;
import static dev.sluice.api.DeviceManifests.slice;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.placeOf;
import static dev.sluice.api.TopologyManifests.topology;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Reply;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

/** The test plays kube-scheduler, which allocates devices. */
class DevicesTest {
    private static final String DONE = "conditions: [{type: Complete, status: 'True'}]";
    private static final String QUOTA = "cpu=99 x.io/gpu=8 x.io/gpu-memory=80Gi";

    private final Rig rig = Rig.withQueue(
                    "resources: {" + MAPPINGS + "}", "f " + QUOTA, "preemption: {withinClusterQueue: LowerPriority}")
            .apply(
                    deviceClass("a100", ""),
                    deviceClass("h100", "extendedResourceName: example.com/gpu"),
                    deviceClass("mig", "extendedResourceName: example.com/mig"),
                    deviceClass("other", ""));
    private final JobRig jobs = new JobRig(rig);

    private static ObjectNode job(String name, int pods) {
        return Manifests.job("ns/" + name, "q", pods, "cpu: 1");
    }

    private String charged(String resource) {
        return rig.flushed().get("clusterqueues", "q").at("/status/flavorsReservation").findParents("total").stream()
                .filter(usage -> Json.text(usage, "name").equals(resource))
                .map(usage -> Json.text(usage, "total"))
                .collect(Collectors.joining(" "));
    }

    private String whyWaiting(String job) {
        Condition reserved =
                rig.flushed().workload(job).condition("QuotaReserved").orElseThrow();
        assertThat(reserved.holds()).isFalse();
        return reserved.message();
    }

    private void finish(String job) {
        rig.edit("jobs", job, "/status", DONE);
    }

    /** Devices read like {@code NODE/NAME}, and all go to the claim's first request. */
    private void allocate(ObjectNode claim, String pod, String... devices) {
        for (String device : devices) {
            claim.withArray("/status/allocation/devices/results")
                    .add(yaml("request: r0, driver: %s, pool: %s, device: %s"
                            .formatted(DRIVER, device.split("/", -1)[0], device.split("/", -1)[1])));
        }
        rig.apply(with(claim, "/status", "reservedFor: [{resource: pods, name: " + pod + "}]"))
                .flushed();
    }

    private ObjectNode claimOf(String pod, String request) {
        return ownedBy(claim("ns/" + pod + "-gpu", request), rig.get("pods", pod));
    }

    private void racks(String nodes) {
        rig.apply(topology("t", "rack host"), flavor("f", "topologyName: t, nodeLabels: {pool: f}"))
                .apply(nodes("f", "rack host", nodes).toArray(ObjectNode[]::new));
    }

    private ObjectNode gang(String name, int pods) {
        return asking(job(name, pods), "/spec/template", "required-topology=rack");
    }

    private String place(String job) {
        return placeOf(rig.flushed().workload(job), "main");
    }

    @Test
    void eachPodIsChargedForItsTemplatesUnderTheMappedName() {
        rig.apply(
                        claimTemplate("ns/two", "a100, count: 2"),
                        claimTemplate("ns/both", "a100", "h100", "h100, adminAccess: true"))
                .apply(claiming(job("first", 3), "two"), claiming(job("second", 3), "two"));
        assertThat(charged("x.io/gpu")).isEqualTo("6");
        assertThat(whyWaiting("second")).contains("insufficient unused quota for x.io/gpu");

        rig.apply(claiming(job("mixed", 1), "both"));
        assertThat(charged("x.io/gpu")).isEqualTo("8");
    }

    @ParameterizedTest
    @ValueSource(strings = {"example.com/gpu", "deviceclass.resource.kubernetes.io/a100"})
    void anExtendedResourceIsChargedOnceUnderItsClassesName(String resource) {
        rig.apply(Manifests.job("ns/j", "q", 1, resource + ": 2"));
        assertThat(rig.workload("j")
                        .reservation()
                        .orElseThrow()
                        .podSetAssignments()
                        .get(0)
                        .resourceUsage())
                .isEqualTo(Map.of("x.io/gpu", Quantity.parse("2")));
        jobs.start("j", "a");
        allocate(
                annotate(claimOf("a", "h100, count: 2"), "resource.kubernetes.io/extended-resource-claim", "true"),
                "a",
                "n/d0",
                "n/d1");
        assertThat(jobs.podsAfter(9)).containsExactly("a");
        assertThat(charged("x.io/gpu")).isEqualTo("2");
    }

    @Test
    void aPartitionIsChargedAsTheLargestThatItCouldBe() {
        rig.apply(partitioned("n", 10, 20, 40).toArray(ObjectNode[]::new))
                .apply(claimTemplate(
                        "ns/t",
                        "mig, count: 2, "
                                + selecting("device.capacity['gpu.example.com'].memory.isLessThan(quantity('21Gi'))")))
                .apply(claiming(job("j", 1), "t"));
        assertThat(Quantity.parse(charged("x.io/gpu-memory"))).isEqualTo(Quantity.parse("40Gi"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            other                        | DeviceClass other is not in resources.deviceClassMappings
            a100, allocationMode: All    | has allocationMode: All
            mig                          | lacks the counter memory
            a100, count: 3, selectors: [{cel: {expression: 'true'}}] | needs 3 devices of class a100, and 2 match
            a100, selectors: [{cel: {expression: 'device.('}}]       | cannot evaluate the selector
            a100, selectors: [{cel: {expression: 'cel.bind(l, [1,2,3,4,5,6,7,8,9], l.all(a, l.all(b, l.all(c, l.all(d, true))))) ? true : true'}}] | more than 1000 steps
            """)
    void aClaimThatCannotBeCountedWaitsWithItsReasonAndBlocksNobody(String request, String reason) {
        rig.apply(
                        clusterQueue("q", "f " + QUOTA, "queueingStrategy: StrictFIFO"),
                        slice("n", "a100:40 a100:40 mig:10"),
                        claimTemplate("ns/t", request),
                        claim("ns/c", request))
                .apply(claiming(job("own", 1), "t"), sharingClaim(job("shared", 1), "c"), job("plain", 1));
        assertThat(whyWaiting("own")).contains("ResourceClaimTemplate t", reason);
        assertThat(whyWaiting("shared")).contains("ResourceClaim c", reason);
        assertThat(rig.runs("plain")).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', quoteCharacter = '`', textBlock = """
            device.driver == 'gpu.example.com'                                                  ; 2
            device.capacity['gpu.example.com'].memory == quantity('80Gi')                       ; 1
            device.capacity['gpu.example.com'].memory.compareTo(quantity('40960Mi')) >= 0       ; 2
            device.attributes['gpu.example.com'].driverVersion.isGreaterThan(semver('1.9.0'))   ; 2
            device.attributes['gpu.example.com'].driverVersion.minor() == 9                     ; 0
            cel.bind(own, device.attributes['gpu.example.com'], own.model.upperAscii() == 'A100') ; 2
            !('model' in device.attributes['other.example.com'])                                ; 2
            device.attributes['gpu.example.com'].?absent.orValue(true)                          ; 2
            device.attributes['gpu.example.com'].absent == 1                                    ; 0
            """)
    void selectorsPickAsKubernetesDoes(String expression, int matches) {
        rig.apply(
                slice("n", "a100:40 a100:80"),
                claimTemplate("ns/t", "a100, count: 3, " + selecting(expression)),
                claiming(job("j", 1), "t"));
        assertThat(whyWaiting("j")).endsWith("and " + matches + " match");
    }

    @Test
    void aJobStartsOnceItsTemplateAndItsDevicesExist() {
        rig.apply(claiming(job("j", 1), "t"), Manifests.job("ns/cut", "q", 1, "example.com/mig: 1"));
        assertThat(whyWaiting("j")).contains("ResourceClaimTemplate t doesn't exist");
        assertThat(whyWaiting("cut")).contains("charged by the size of its partitions");
        rig.apply(claimTemplate("ns/t", "a100, " + selecting("true")));
        assertThat(whyWaiting("j")).contains("0 match");
        assertThat(rig.apply(slice("n", "a100:40")).flushed().runs("j")).isTrue();
    }

    @Test
    void aSharedClaimIsChargedOnceForAsLongAsAnyWorkloadHasIt() {
        rig.apply(claim("ns/c", "a100, count: 6"), claimTemplate("ns/t", "a100, count: 4"))
                .apply(
                        sharingClaim(job("first", 3), "c"),
                        sharingClaim(job("second", 2), "c"),
                        claiming(job("other", 1), "t"));
        assertThat(List.of(rig.runs("first"), rig.runs("second"), rig.runs("other")))
                .containsExactly(true, true, false);
        assertThat(charged("x.io/gpu")).isEqualTo("6");
        rig.restart();
        assertThat(charged("x.io/gpu")).isEqualTo("6");

        finish("first");
        jobs.delete("resourceclaims", "c");
        assertThat(charged("x.io/gpu")).isEqualTo("6");
        assertThat(rig.loop().checkBooks()).isZero();

        finish("second");
        assertThat(rig.runs("other")).isTrue();
        assertThat(charged("x.io/gpu")).isEqualTo("4");
    }

    @Test
    void aSharedClaimsQuotaIsNotGivenAwayWhileItsNextUserIsBeingAdmitted() {
        rig.apply(claim("ns/c", "a100, count: 6"), claimTemplate("ns/t", "a100, count: 4"))
                .apply(sharingClaim(job("first", 1), "c"), claiming(job("other", 1), "t"));
        rig.interceptor = request ->
                request.path().contains("job-second") && request.path().endsWith("/status") ? Reply.none("lost") : null;
        rig.apply(sharingClaim(job("second", 1), "c"));
        finish("first");
        rig.interceptor = request -> null;
        rig.after(Duration.ofMinutes(1));
        assertThat(List.of(rig.runs("second"), rig.runs("other"))).containsExactly(true, false);
    }

    @Test
    void theUsersOfASharedClaimStayOnItsFlavorAndNoneIsEvictedInVain() {
        rig.apply(
                        flavor("g", ""),
                        clusterQueue(
                                "q",
                                "f cpu=2 x.io/gpu=8; g cpu=9 x.io/gpu=0",
                                "preemption: {withinClusterQueue: LowerPriority}"))
                .apply(claim("ns/c", "a100, count: 8"), claimTemplate("ns/t", "a100"))
                .apply(Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("high")).put("value", 9))
                .apply(
                        sharingClaim(job("low", 1), "c"),
                        label(sharingClaim(job("high", 1), "c"), Keys.PRIORITY_CLASS, "high"))
                .apply(
                        sharingClaim(job("third", 1), "c"),
                        label(claiming(Manifests.job("ns/rival", "q", 1, ""), "t"), Keys.PRIORITY_CLASS, "high"));
        assertThat(whyWaiting("third")).contains("insufficient unused quota for cpu in flavor f");
        assertThat(List.of(rig.runs("low"), rig.runs("high"), rig.runs("rival")))
                .containsExactly(true, true, false);
    }

    @Test
    void aSharedClaimThatIsMadeAgainLargerCostsItsUsersTheirQuota() {
        rig.apply(claim("ns/c", "a100"), sharingClaim(job("j", 1), "c"));
        jobs.delete("resourceclaims", "c");
        assertThat(rig.apply(claim("ns/c", "a100")).runs("j")).isTrue();
        jobs.delete("resourceclaims", "c");
        rig.apply(claim("ns/c", "a100, count: 9")).after(Duration.ofMinutes(1));
        assertThat(whyWaiting("j")).contains("x.io/gpu");
    }

    @Test
    void podsThatHoldWhatWasReservedAreLeftAloneThoughTheirTemplateGoes() {
        rig.apply(
                claimTemplate("ns/t", "a100"),
                claim("ns/c", "a100, count: 2"),
                sharingClaim(claiming(job("j", 2), "t"), "c"));
        jobs.start("j", "a", "b").delete("resourceclaimtemplates", "t");
        allocate(claimOf("a", "a100"), "a", "n/d0");
        allocate(claimOf("b", "a100"), "b", "n/d1");
        allocate(claim("ns/c", "a100, count: 2"), "a", "n/d2", "n/d3");
        rig.restart();
        assertThat(jobs.podsAfter(60)).containsExactly("a", "b");
        assertThat(charged("x.io/gpu")).isEqualTo("4");
        assertThat(jobs.warnings("PodBeyondQuota")).isEmpty();
    }

    @Test
    void aJobThatRanBeforeItsDevicesWereCountedIsLeftAlone() {
        rig.apply(job("j", 1));
        ObjectNode workload = rig.all("workloads").get(0).deepCopy();
        with(workload, "/spec/podSets/0/template/spec", "resourceClaims: [{name: t, resourceClaimTemplateName: t}]");
        rig.stored.put(workload);
        rig.stored.put(claiming(rig.get("jobs", "j"), "t"));
        rig.restart();
        jobs.start("j", "a");
        allocate(claimOf("a", "a100"), "a", "n/d0");
        assertThat(jobs.podsAfter(9)).containsExactly("a");
        assertThat(jobs.warnings("PodBeyondQuota")).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"2, True/Admitted, 4", "5, False/NoReservation, 0"})
    void podsWithMoreDevicesThanWereReservedAreChargedOrEvicted(int devices, String admitted, String charged) {
        rig.apply(claimTemplate("ns/t", "a100"), claiming(job("j", 2), "t"));
        jobs.start("j", "a", "b");
        for (String pod : List.of("a", "b")) {
            allocate(
                    claimOf(pod, "a100, allocationMode: All"),
                    pod,
                    IntStream.range(0, devices).mapToObj(i -> pod + "/d" + i).toArray(String[]::new));
        }
        jobs.podsAfter(40);
        assertThat(rig.condition("j", "Admitted")).isEqualTo(admitted);
        assertThat(charged("x.io/gpu")).isEqualTo(charged);
    }

    @ParameterizedTest
    @CsvSource({"1, true", "2, false"})
    void aPlainPodIsHeldToItsDevicesToo(int devices, boolean stays) {
        rig.apply(claimTemplate("ns/t", "a100"), claiming(pod("ns/p", "q", "cpu: 1"), "t"));
        allocate(
                claimOf("p", "a100, count: " + devices),
                "p",
                IntStream.range(0, devices).mapToObj(i -> "n/d" + i).toArray(String[]::new));
        assertThat(jobs.podsAfter(3).contains("p")).isEqualTo(stays);
    }

    @Test
    void anEditOfItsClaimsQueuesAJobAgain() {
        rig.apply(
                claimTemplate("ns/t", "a100"), claimTemplate("ns/many", "a100, count: 9"), claiming(job("j", 1), "t"));
        rig.edit("jobs", "j", "/spec/template/spec/resourceClaims/0", "resourceClaimTemplateName: many");
        assertThat(whyWaiting("j")).contains("x.io/gpu");
    }

    @Test
    void aGangGoesWhereDevicesAreFree() {
        racks("r/a=9 s/b=9 s/c=9 t/none=9");
        rig.apply(
                slice("a", "a100:40 a100:40"),
                slice("b", "a100:40"),
                slice("c", "a100:40"),
                claimTemplate("ns/t", "a100"));
        allocate(claim("ns/unqueued", "a100"), "someone", "a/d0");
        rig.apply(claiming(gang("first", 2), "t"), claiming(gang("second", 2), "t"));
        assertThat(place("first")).isEqualTo("b 1, c 1");
        assertThat(rig.condition("second", "QuotaReserved")).isEqualTo("False/TopologyPlacementFailed");

        jobs.delete("resourceclaims", "unqueued");
        assertThat(place("second")).isEqualTo("a 2");
    }

    @Test
    void aPlacedPodsDeviceIsCountedOnceAndDifferentRequestsShareTheNode() {
        racks("r/a=9");
        rig.apply(
                        slice("a", "h100:80 h100:80 h100:80"),
                        claimTemplate("ns/any", "h100"),
                        claimTemplate("ns/large", "h100, " + selecting("true")))
                .apply(claiming(gang("first", 1), "any"))
                .flushed();
        ObjectNode pod = with(jobs.podOfJob("first", "p"), "/spec", "nodeName: a, schedulingGates: []");
        jobs.add(pod);
        allocate(claimOf("p", "h100"), "p", "a/d0");
        rig.apply(
                claiming(gang("second", 1), "large"),
                Manifests.job("ns/third", "q", 1, "example.com/gpu: 1"),
                claiming(gang("fourth", 1), "any"));
        assertThat(Stream.of("second", "third", "fourth").map(this::place)).containsExactly("a 1", "a 1", "");
    }

    @Test
    void taintedDevicesHalfPublishedPoolsAndOverlappingPartitionsAreNoRoom() {
        racks("r/a=9 r/b=9 r/c=9");
        rig.apply(
                        with(slice("a", "a100:40"), "/spec/devices/0", "taints: [{key: k, effect: NoSchedule}]"),
                        with(slice("b", "a100:40"), "/spec/pool", "resourceSliceCount: 2"))
                .apply(partitioned("c", 20, 20, 20).toArray(ObjectNode[]::new))
                .apply(claimTemplate("ns/whole", "a100"), claimTemplate("ns/half", "mig"))
                .apply(
                        claiming(gang("whole", 1), "whole"),
                        claiming(gang("three", 3), "half"),
                        claiming(gang("two", 2), "half"));
        assertThat(Stream.of("whole", "three", "two").map(this::place)).containsExactly("", "", "c 2");
    }

    @Test
    void podsThatShareADeviceGoToItsOneNode() {
        racks("r/a=2 r/b=2 s/c=4 t/none=3");
        rig.apply(
                slice("a", "a100:40"),
                slice("b", "a100:40"),
                slice("c", "a100:40"),
                claim("ns/c", "a100"),
                claim("ns/held", "a100"));
        allocate(claim("ns/held", "a100"), "someone", "b/d0");
        rig.apply(sharingClaim(gang("first", 3), "c"))
                .flushed()
                .apply(sharingClaim(gang("second", 1), "c"), sharingClaim(gang("third", 1), "held"));
        assertThat(Stream.of("first", "second", "third").map(this::place)).containsExactly("c 3", "c 1", "b 1");
    }
}
