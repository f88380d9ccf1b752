package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.ReadinessTimeouts;
import dev.sluice.api.kueue.WorkloadStatus;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class ReadinessTimeoutsTest {
    private final Rig rig = Rig.withQueue(
            "waitForPodsReady: {timeout: 30m, unscheduledTimeout: 2m}, featureGates: {WorkloadLevelWaitForPodsReady: true}",
            "f cpu=4",
            "");
    private final JobRig jobs = new JobRig(rig);

    private List<String> causesAfter(String job, int minutes) {
        for (int i = 0; i < minutes; i++) {
            rig.after(Duration.ofMinutes(1));
        }
        return rig.workload(job).status().evictions().stream()
                .map(WorkloadStatus.EvictionCount::underlyingCause)
                .toList();
    }

    private void start(ObjectNode job, String node) {
        rig.apply(job).edit("jobs", "j", "/status", "active: 1");
        jobs.add(with(jobs.podOfJob("j", "a"), "/spec", "nodeName: '" + node + "'"));
    }

    @Test
    void aPodThatFindsNoNodeEvictsItsJobEarly() {
        start(job("ns/j", "q", 1, "cpu: 1"), "");
        assertThat(causesAfter("j", 1)).isEmpty();
        assertThat(causesAfter("j", 2)).containsExactly("WaitForScheduling");
    }

    @Test
    void soDoesAPlainPod() {
        rig.apply(pod("ns/p", "q", "cpu: 1"));
        assertThat(causesAfter("p", 1)).isEmpty();
        rig.after(Duration.ofMinutes(2));
        assertThat(rig.all("pods")).isEmpty();
    }

    @Test
    void aPodThatHasANodeGetsTheWholeTimeout() {
        start(job("ns/j", "q", 1, "cpu: 1"), "n");
        assertThat(causesAfter("j", 29)).isEmpty();
        assertThat(causesAfter("j", 2)).containsExactly("WaitForStart");
    }

    @Test
    void aPodThatIsMadeLaterHasItsOwnTwoMinutes() {
        start(job("ns/j", "q", 2, "cpu: 1"), "n");
        assertThat(causesAfter("j", 5)).isEmpty();
        jobs.add(jobs.podOfJob("j", "late"));
        assertThat(causesAfter("j", 1)).isEmpty();
        assertThat(causesAfter("j", 2)).containsExactly("WaitForScheduling");
    }

    @ParameterizedTest
    @CsvSource({"300, 5", "3600, 60", "999999, 30"})
    void aJobMayAskForItsOwnTimeoutUpToTheLimit(int seconds, int minutes) {
        start(
                annotate(job("ns/j", "q", 1, "cpu: 1"), ReadinessTimeouts.KEY, "{\"timeoutSeconds\": " + seconds + "}"),
                "n");
        assertThat(causesAfter("j", minutes - 1)).isEmpty();
        assertThat(causesAfter("j", 2)).containsExactly("WaitForStart");
    }
}
