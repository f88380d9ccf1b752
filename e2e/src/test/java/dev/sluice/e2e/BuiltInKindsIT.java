package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.deployment;
import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.e2e.Team.eventually;
import static dev.sluice.e2e.Team.lasting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** The kinds that need no operator. */
class BuiltInKindsIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    @Test
    void anElasticJobGoesTheWholeWay() {
        new Journey(team, elasticJob("TEAM/j", 2), "2", 2, 0).untilResumed().untilItsPodsSucceed();
    }

    @Test
    void aDeploymentGoesTheWholeWay() {
        new Journey(team, deployment("TEAM/d", 2), "2", 2, 2).untilResumed().untilDeleted();
    }

    @Test
    void aStatefulSetGoesTheWholeWay() {
        new Journey(team, statefulSet("TEAM/s", 2), "2", 2, 1).untilResumed().untilDeleted();
    }

    @Test
    void anElasticJobsExtraPodsStayGatedUntilQuotaCoversThem() {
        team.withQueue("cpu=4", "").apply(elasticJob("TEAM/j", 2));
        team.expectState("2", 2, 0);
        List<Key> first = team.pods(Team::isRunning).stream().map(Key::of).toList();
        team.patch("job/j", "spec: {parallelism: 5}");
        team.expectState("2", 2, 3);
        team.expectWaiting("j");
        team.patch("job/j", "spec: {parallelism: 4}");
        team.expectState("4", 4, 0);
        assertThat(team.pods(Team::isRunning)).map(Key::of).containsAll(first);
        team.patch("job/j", "spec: {parallelism: 1}");
        team.expectState("1", 1, 0);
    }

    @Test
    void aStatefulSetScalesWithoutStopping() {
        team.withQueue("cpu=3", "").apply(statefulSet("TEAM/s", 2));
        team.expectState("2", 2, 0);
        String uid = Meta.of(team.get("pod/s-0")).uid();
        team.kubectl("scale", "statefulset/s", "--replicas=4").ok();
        team.expectState("2", 2, 1);
        team.kubectl("scale", "statefulset/s", "--replicas=3").ok();
        team.expectState("3", 3, 0);
        assertThat(Meta.of(team.get("pod/s-0")).uid()).isEqualTo(uid);
        assertThat(team.kubectl("set", "resources", "statefulset/s", "--requests=cpu=2")
                        .errors())
                .contains("scale to 0 first");
        team.kubectl("scale", "statefulset/s", "--replicas=0").ok();
        team.expectState("0", 0, 0);
        team.kubectl("set", "resources", "statefulset/s", "--requests=cpu=2").ok();
        team.kubectl("scale", "statefulset/s", "--replicas=1").ok();
        team.expectState("2", 1, 0);
    }

    private static ObjectNode member(String name, int cpu) {
        return with(
                groupPod("TEAM/" + name, "group", 3, "cpu: " + cpu),
                "/spec",
                "hostAliases: [{ip: 127.0.0.9, hostnames: [kept.example]}]");
    }

    @Test
    void aPodGroupIsAdmittedWholeAndItsPodsAreReplaced() {
        team.withQueue("cpu=4", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(Team.priorityClass("TEAM", 9), member("leader", 2), member("a", 1));
        assertThat(team.expectEvent("ErrWorkloadCompose")).contains("waits until it has 3 pods");
        team.expectState("0", 0, 2);
        team.apply(member("b", 1));
        team.expectState("4", 3, 0);

        team.patchStatus("pod/a", "phase: Failed");
        team.kubectl("wait", "workload/group", "--for=condition=WaitingForReplacementPods")
                .ok();
        team.apply(member("a2", 1), member("surplus", 1));
        team.expectEvent("ExcessPodDeleted");
        team.expectState("4", 3, 0);

        team.finish("b");
        team.expectState("3", 2, 0);
        team.apply(label(pod("TEAM/urgent", "q", "cpu: 4"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectState("4", 1, 0);
        team.apply(member("leader2", 2), member("a3", 1));
        team.finish("urgent");
        team.expectState("3", 2, 0);
        team.finish("leader2", "a3");
        team.kubectl("wait", "workload/group", "--for=condition=Finished").ok();
        team.expectAt("pod/a3", "/spec/hostAliases/0/ip", "127.0.0.9");
        eventually(() -> assertThat(team.pods(pod -> !Meta.of(pod).finalizers().isEmpty()))
                .isEmpty());
    }

    @Test
    void aCronJobsJobsAreQueuedByTheDefaultQueue() {
        ObjectNode cron =
                object(new ResourceType("batch", "v1", "CronJob", "cronjobs"), "TEAM/nightly", "schedule: '0 0 1 1 *'");
        cron.withObject("/spec/jobTemplate")
                .set("spec", lasting("0s", job("j", "", 1, "cpu: 1")).get("spec"));
        team.withQueue("cpu=1", "").apply(localQueue("TEAM/default", "TEAM"), cron);
        team.expectAt("localqueue/default", "/status/conditions/0/reason", "Ready");
        team.kubectl("create", "job", "tonight", "--from=cronjob/nightly").ok();
        team.expect("tonight", "Finished=True/Succeeded");
    }

    @Test
    void aJobRunsOnAPrebuiltWorkloadOnlyIfThatMatches() {
        team.withQueue("cpu=4", "")
                .apply(
                        label(job("TEAM/fits", "q", 2, "cpu: 1"), Keys.PREBUILT_WORKLOAD, "one"),
                        label(job("TEAM/differs", "q", 2, "cpu: 2"), Keys.PREBUILT_WORKLOAD, "two"));
        assertThat(team.expectEvent("ErrWorkloadCompose")).contains("doesn't exist yet");
        team.apply(
                workload("TEAM/one", "q", 0, podSet("main", 2, "cpu: 1")),
                workload("TEAM/two", "q", 0, podSet("main", 2, "cpu: 1")));
        team.expect("differs", "Finished=True/OutOfSync");
        team.expectState("2", 2, 0);
        team.finish("--all");
        team.expect("fits", "Finished=True/Succeeded");
        assertThat(team.workloads()).hasSize(2);
    }

    @Test
    void aStatefulSetMovesToOtherOrdinals() {
        team.withQueue("cpu=4", "").apply(statefulSet("TEAM/s", 2));
        team.expectState("2", 2, 0);

        team.patch("statefulset/s", "spec: {ordinals: {start: 5}}");

        Team.eventually(() -> assertThat(team.pods(Team::isRunning))
                .map(pod -> Key.of(pod).name())
                .containsExactly("s-5", "s-6"));
        team.expectState("2", 2, 0);
    }
}
