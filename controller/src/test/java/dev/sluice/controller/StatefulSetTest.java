package dev.sluice.controller;

import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobWorkloads;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** The test plays the StatefulSet controller, which waits for each pod to be ready before it makes or deletes the next. */
class StatefulSetTest {
    private static final String REQUESTS = "/spec/template/spec/containers/0/resources/requests";

    private final Rig rig = Rig.withQueue("", "f cpu=4", "");
    private final JobRig jobs = new JobRig(rig);

    private ObjectNode podOfSet(String name) {
        return JobRig.podOf(rig.get("statefulsets", "s"), "/spec/template", name);
    }

    private void create(String... pods) {
        for (String name : pods) {
            rig.seat(podOfSet(name), rig.get("statefulsets", "s"));
        }
        rig.settle();
    }

    private void edit(String spec) {
        rig.edit("statefulsets", "s", "/spec", spec);
    }

    @Test
    void aPodThatRestartsKeepsItsPlaceFromAScaleUpThatWaits() {
        rig.apply(statefulSet("ns/s", 2), job("ns/other", "q", 2, "cpu: 1"));
        edit("replicas: 3");
        create("s-0", "s-1", "s-2");

        jobs.delete("pods", "s-0");
        create("s-0");

        assertThat(rig.releasedPods()).containsExactlyInAnyOrder("s-0", "s-1");
    }

    @Test
    void aPodThatRestartsDuringAScaleDownDoesNotWaitForThePodThatWaitsForIt() {
        rig.apply(statefulSet("ns/s", 3));
        create("s-0", "s-1", "s-2");
        jobs.delete("pods", "s-0");
        edit("replicas: 2");

        create("s-0");

        assertThat(rig.releasedPods()).containsExactlyInAnyOrder("s-0", "s-1", "s-2");
        assertThat(jobs.charged()).isEqualTo("3");
        jobs.delete("pods", "s-2");
        assertThat(jobs.charged()).isEqualTo("2");
    }

    @Test
    void otherOrdinalsGetQuotaBesideThePodsThatTheyReplace() {
        rig.apply(statefulSet("ns/s", 2));
        create("s-0", "s-1");
        edit("ordinals: {start: 5}");

        create("s-5", "s-6");

        assertThat(jobs.podsAfter(9)).containsExactlyInAnyOrder("s-0", "s-1", "s-5", "s-6");
        assertThat(jobs.charged()).isEqualTo("4");
        jobs.delete("pods", "s-0", "s-1");
        assertThat(jobs.charged()).isEqualTo("2");
    }

    @Test
    void gatedPodsThatAreNoLongerWantedAreDeleted() {
        rig.apply(statefulSet("ns/s", 1));
        edit("replicas: 9");
        create("s-0", "s-1", "s-2");

        edit("replicas: 1");

        assertThat(rig.all("pods")).map(pod -> Key.of(pod).name()).containsExactly("s-0");
    }

    @Test
    void aPodFromTheTemplateOfBeforeItJoinedItsQueueNeedsAPlaceToo() {
        rig.apply(statefulSet("ns/s", 1));
        edit("replicas: 9");
        ObjectNode unmarked = podOfSet("s-1");
        unmarked.withObject("/metadata/annotations").remove(Keys.SUSPENDING_PARENT);

        rig.seat(unmarked, rig.get("statefulsets", "s"));

        assertThat(rig.settle().releasedPods()).isEmpty();
    }

    @Test
    void oneThatIsMadeAgainWithSmallerRequestsPaysForItsAdoptedPodsUntilTheyAreReplaced() {
        rig.apply(with(statefulSet("ns/s", 2), REQUESTS, "cpu: 2"));
        create("s-0", "s-1");
        String workload = rig.workload("s").key().name();
        rig.apply(job("ns/next", "q", 2, "cpu: 1"));
        jobs.remove("workloads", workload, "/metadata", "ownerReferences");
        List.of("s-0", "s-1").forEach(pod -> jobs.remove("pods", pod, "/metadata", "ownerReferences"));
        jobs.delete("statefulsets", "s");

        rig.apply(statefulSet("ns/s", 2));
        List.of("s-0", "s-1").forEach(pod -> jobs.add(ownedBy(rig.get("pods", pod), rig.get("statefulsets", "s"))));

        assertThat(jobs.podsAfter(60)).containsExactly("s-0", "s-1");
        assertThat(rig.runs("next")).isFalse();
        for (String pod : List.of("s-1", "s-0")) {
            jobs.delete("pods", pod);
            create(pod);
        }
        assertThat(jobs.podsAfter(9)).containsExactlyInAnyOrder("s-0", "s-1");
        assertThat(rig.runs("next")).isTrue();
        assertThat(rig.loop().checkBooks()).isZero();
    }

    @Test
    void aWorkloadAsKueueLeavesItKeepsItsPodsAndCanGrow() {
        rig.apply(statefulSet("ns/s", 2));
        create("s-0", "s-1");
        ObjectNode workload = rig.all("workloads").get(0);
        workload.withObject("/metadata/ownerReferences/0").remove("controller");
        workload.withObject("/metadata/annotations").remove(Keys.SLICE_NAME);
        List.of("s-0", "s-1")
                .forEach(pod -> JobWorkloads.addOwner(workload, ResourceType.POD, Meta.of(rig.get("pods", pod))));
        rig.stored.put(workload);

        rig.restart();

        assertThat(jobs.podsAfter(10)).containsExactlyInAnyOrder("s-0", "s-1");
        assertThat(Meta.of(rig.all("workloads").get(0)).ownerReferences())
                .extracting(Meta.Owner::kind)
                .containsExactly("StatefulSet");
        edit("replicas: 3");
        create("s-2");
        assertThat(jobs.podsAfter(10)).containsExactlyInAnyOrder("s-0", "s-1", "s-2");
    }
}
