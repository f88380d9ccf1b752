package dev.sluice.e2e;

import static dev.sluice.api.DeviceManifests.claim;
import static dev.sluice.api.DeviceManifests.claimTemplate;
import static dev.sluice.api.DeviceManifests.claiming;
import static dev.sluice.api.DeviceManifests.deviceClass;
import static dev.sluice.api.DeviceManifests.partitioned;
import static dev.sluice.api.DeviceManifests.selecting;
import static dev.sluice.api.DeviceManifests.sharingClaim;
import static dev.sluice.api.DeviceManifests.slice;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.topology;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Quantity;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** The real kube-scheduler allocates devices from ResourceSlices. */
class DevicesIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.extended(given -> team = given);

    /** Its devices are on nodes of its own. */
    @BeforeEach
    void addNodes() {
        team.apply(nodes("TEAM", "rack host", "r/TEAM-a=9 s/TEAM-b=9 s/TEAM-c=9")
                        .toArray(ObjectNode[]::new))
                .apply(
                        deviceClass("a100", ""),
                        deviceClass("h100", "extendedResourceName: example.com/h100"),
                        deviceClass("mig", ""))
                .withQueue("cpu=99 x.io/gpu=4 x.io/gpu-memory=80Gi", "")
                .apply(topology("TEAM", "rack host"), flavor("TEAM", "nodeLabels: {pool: TEAM}"));
    }

    @AfterEach
    void removeTheDevices() {
        team.kubectl("delete", "jobs", "--all").ok();
        team.kubectl("delete", "pods,resourceslices", "--all").ok();
    }

    private static ObjectNode gang(String name, int pods) {
        return asking(job("TEAM/" + name, "q", pods, "cpu: 1"), "/spec/template", "required-topology=rack");
    }

    private void expectCharged(String resource, String amount) {
        eventually(() -> assertThat(team.get("clusterqueue/TEAM")
                        .at("/status/flavorsReservation")
                        .findParents("total"))
                .filteredOn(usage -> Json.text(usage, "name").equals(resource))
                .map(usage -> Quantity.parse(usage.path("total")))
                .containsExactly(Quantity.parse(amount)));
    }

    @Test
    void everyWayOfAskingIsChargedAndStarts() {
        team.apply(slice("TEAM-a", "a100:40 a100:40 a100:40"), slice("TEAM-b", "h100:80"))
                .apply(partitioned("TEAM-c", 10, 20, 40).toArray(ObjectNode[]::new))
                .apply(
                        claimTemplate("TEAM/one", "a100"),
                        claimTemplate(
                                "TEAM/part",
                                "mig, "
                                        + selecting(
                                                "device.capacity['gpu.example.com'].memory.isLessThan(quantity('21Gi'))")),
                        claim("TEAM/shared", "a100, count: 2"))
                .apply(
                        claiming(job("TEAM/own", "q", 1, "cpu: 1"), "one"),
                        claiming(job("TEAM/cut", "q", 2, "cpu: 1"), "part"),
                        with(
                                job("TEAM/extended", "q", 1, ""),
                                "/spec/template/spec/containers/0/resources",
                                "limits: {example.com/h100: 1}"),
                        sharingClaim(job("TEAM/first", "q", 2, "cpu: 1"), "shared"),
                        sharingClaim(job("TEAM/second", "q", 1, "cpu: 1"), "shared"))
                .expectRunningPods(7);
        team.apply(claiming(job("TEAM/more", "q", 1, "cpu: 1"), "one")).expectWaiting("more");
        expectCharged("x.io/gpu", "4");
        expectCharged("x.io/gpu-memory", "40Gi");

        team.kubectl("delete", "job/first", "job/cut").ok();
        expectCharged("x.io/gpu-memory", "0");
        team.expectWaiting("more");
        team.kubectl("delete", "job/second").ok();
        team.expectRunningPods(3);
        expectCharged("x.io/gpu", "3");
        assertThat(team.events()).doesNotContain("PodBeyondQuota");
    }

    @Test
    void aGangIsPlacedOnlyWhereItCanStart() {
        team.apply(
                        slice("TEAM-a", "a100:40 a100:40"),
                        slice("TEAM-b", "a100:40"),
                        slice("TEAM-c", "a100:40"),
                        claimTemplate("TEAM/one", "a100"))
                .apply(
                        flavor("TEAM-racks", "nodeLabels: {pool: TEAM}, topologyName: TEAM"),
                        clusterQueue("TEAM", "TEAM-racks cpu=9 x.io/gpu=9", ""))
                .apply(with(
                        claiming(pod("TEAM/unqueued", "", "cpu: 1"), "one"),
                        "/spec",
                        "nodeSelector: {kubernetes.io/hostname: TEAM-a}"))
                .expectRunningPods(1);
        team.apply(claiming(gang("first", 2), "one"), claiming(gang("second", 2), "one"))
                .expectRunningPods(3);
        team.expect("second", "QuotaReserved=False/TopologyPlacementFailed");

        team.kubectl("delete", "pod/unqueued").ok();
        team.expectRunningPods(4);
    }

    @Test
    void aTemplateThatIsSwappedAfterAdmissionIsCharged() {
        team.apply(
                        slice("TEAM-a", "a100:40 a100:40 a100:40"),
                        claimTemplate("TEAM/t", "a100"),
                        claiming(job("TEAM/j", "q", 1, "cpu: 1"), "t"))
                .expectRunningPods(1);
        team.kubectl("delete", "resourceclaimtemplate/t").ok();
        team.apply(claimTemplate("TEAM/t", "a100, allocationMode: All"))
                .kubectl("delete", "pods", "--all")
                .ok();
        team.expectEvent("PodBeyondQuota");
        expectCharged("x.io/gpu", "3");
    }
}
