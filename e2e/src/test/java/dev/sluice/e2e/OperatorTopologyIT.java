package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.JobManifests.mpiJob;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.pyTorchJob;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.api.TopologyManifests.gangOfJobs;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** Placement of the kinds that have operators of their own. */
@Tag("operators")
class OperatorTopologyIT {
    private Team team;
    private Racks racks;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> {
        team = given;
        racks = new Racks(given);
    });

    private static ObjectNode oneJobToAPool(String name, int jobs) {
        return annotate(
                with(gangOfJobs(name, jobs, 2, ""), "/spec", "failurePolicy: {maxRestarts: 5}"),
                Keys.JOBSET_EXCLUSIVE,
                "rack");
    }

    @Test
    void aJobSetThatLosesItsPoolTakesThatOfALowerOneWhichResumesWhenThePoolReturns() {
        String pool = "b/p1/a=1 b/p1/c=1";
        racks.withQueue(
                "preemption: {withinClusterQueue: LowerPriority}", pool + " b/p2/d=1 b/p2/e=1 b/p3/f=4 b/p3/g=4");
        team.apply(
                Team.priorityClass("TEAM", 9),
                label(oneJobToAPool("TEAM/high", 2), Keys.PRIORITY_CLASS, "TEAM"),
                oneJobToAPool("TEAM/low", 1));
        racks.expectPlace("high", "main", "a 1, c 1, d 1, e 1");
        racks.expectPlace("low", "main", "f 2");
        assertThat(racks.seats("high", "main")).isEqualTo("a c d e");

        team.kubectl("delete", "nodes", "TEAMa", "TEAMc").ok();
        racks.expectPlace("high", "main", "d 1, e 1, f 2");
        assertThat(racks.seats("high", "main")).isEqualTo("f f d e");
        assertThat(team.workloadOf("high").condition("Evicted")).isEmpty();
        team.expectWaiting("low");

        racks.add(pool);
        racks.expectPlace("low", "main", "a 1, c 1");
        assertThat(team.metrics())
                .contains("sluice_node_swap_duration_seconds_count{cluster_queue=\"TEAM\",source=\"preemption\"} 1");
        team.kubectl("delete", "jobsets", "--all").ok();
    }

    @Test
    void aLeaderAndItsWorkersShareARack() {
        racks.withQueue("", "b/r/a=1 b/s/c=2 b/s/d=1");
        ObjectNode set = with(leaderWorkerSet("TEAM/l", 1), "/spec/leaderWorkerTemplate", "size: 3");
        Stream.of("leader", "worker")
                .forEach(role -> asking(
                        set, "/spec/leaderWorkerTemplate/" + role + "Template", "required-topology=rack group-name=g"));
        team.apply(set);
        racks.expectPlace("l", "worker", "c 1, d 1");
        racks.expectPlace("l", "leader", "c 1");
        assertThat(racks.seats("l", "worker")).isEqualTo("c d");
    }

    @Test
    void kubeflowRayAndTektonLandWhereTheyAreAssigned() {
        racks.withQueue("", "b/r/a=1 b/s/c=1 b/s/d=1");
        String rack = "required-topology=rack";
        Map<String, ObjectNode> jobs = Map.of(
                "worker pytorchjob", asking(pyTorchJob("TEAM/j"), "/spec/pytorchReplicaSpecs/Worker/template", rack),
                "worker mpijob", asking(mpiJob("TEAM/j"), "/spec/mpiReplicaSpecs/Worker/template", rack),
                "workers raycluster",
                        asking(
                                with(rayCluster("TEAM/j", "q", "cpu: 1"), "/spec/workerGroupSpecs/0", "numOfHosts: 2"),
                                "/spec/workerGroupSpecs/0/template",
                                rack));
        new TreeMap<>(jobs).forEach((names, job) -> {
            team.apply(job);
            racks.expectPlace("j", names.substring(0, names.indexOf(' ')), "c 1, d 1");
            team.expectRunningPods(3);
            team.kubectl("delete", names.substring(names.indexOf(' ') + 1), "j").ok();
            Team.eventually(
                    () -> assertThat(team.list(ResourceType.POD, team.name)).isEmpty());
        });
        team.apply(asking(whole(pipelineRun("TEAM/run", "x:1")), "", "required-topology=host"));
        racks.expectPlace("run", "main", "a 1");
    }
}
