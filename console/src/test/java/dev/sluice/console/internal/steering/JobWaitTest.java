package dev.sluice.console.internal.steering;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.console.OneJob;
import dev.sluice.console.ScriptedCluster;
import dev.sluice.kube.ApiException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobWaitTest {
    @AutoClose
    private final OneJob one = new OneJob().with("jobs", job("ns/j", "q", 1, "cpu: 1"));

    private final List<ApiException> troubles = new ArrayList<>();

    private JobWait.Outcome await(boolean onlyStart) {
        return new JobWait(one.reader, one.clock)
                .await("job/j", onlyStart, Duration.ofSeconds(20), troubles::add)
                .outcome();
    }

    @Test
    void aStartIsNotAnEnd() {
        assertThat(await(true)).isEqualTo(JobWait.Outcome.TimedOut);
        one.admitted();
        assertThat(await(true)).isEqualTo(JobWait.Outcome.Started);
        assertThat(await(false)).isEqualTo(JobWait.Outcome.TimedOut);
    }

    @ParameterizedTest
    @CsvSource({"Complete, Succeeded", "Failed, Failed"})
    void theJobsOwnEndCounts(String condition, JobWait.Outcome outcome) {
        with(one.job, "/status", "conditions: [{type: " + condition + ", status: 'True'}]");
        assertThat(await(false)).isEqualTo(outcome);
    }

    @ParameterizedTest
    @CsvSource({"Deactivated, TimedOut", "DeactivatedDueToMaximumExecutionTimeExceeded, Stopped"})
    void aPolicysStopEndsTheWaitAndAHoldDoesNot(String reason, JobWait.Outcome outcome) {
        with(one.condition("Evicted", "True/" + reason, 1, "").workload, "/spec", "active: false");
        assertThat(await(false)).isEqualTo(outcome);
    }

    @Test
    void itOutlastsAnOutageAndDoesNotTakeANamesakeForItsJob() {
        var reads = new AtomicInteger();
        one.cluster.on("GET", "/jobs/j", call -> switch (reads.getAndIncrement()) {
            case 0 -> ScriptedCluster.ok(one.job);
            case 1 -> ScriptedCluster.failure(503, "restarting");
            default -> ScriptedCluster.ok(with(one.job.deepCopy(), "/metadata", "uid: another"));
        });
        assertThat(await(false)).isEqualTo(JobWait.Outcome.Deleted);
        assertThat(troubles).hasSize(1);
    }
}
