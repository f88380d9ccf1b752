package dev.sluice.console;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.kueue.Keys;
import java.time.InstantSource;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobActionsTest {
    private static final String PREEMPTION =
            "Preempted to accommodate a workload (UID: u, JobUID: high) due to reclamation"
                    + " within the cohort; preemptor path: /all/secret; preemptee path: /all/q";

    @AutoClose
    private final OneJob one = new OneJob().with("jobs", job("ns/j", "q", 1, "cpu: 1"));

    private final JobActions actions = new JobActions(one.reader, InstantSource.fixed(OneJob.NOW));

    private void waits(String more) {
        one.cluster.serve(
                "/w/position",
                yaml("positionInClusterQueue: 0, totalInClusterQueue: 1, waitingFor: {message: Full.}" + more));
    }

    private void preemptedBy(String namespace, String visibleAt) {
        one.condition("Admitted", "False/NoReservation", 2, "")
                .condition("Evicted", "True/Preempted", 3, PREEMPTION)
                .condition("QuotaReserved", "False/PendingEvaluation", 2, PREEMPTION)
                .cluster
                .forbid("GET", "v1beta2/workloads\\?.*")
                .on(
                        "GET",
                        visibleAt + "/workloads\\?.*job-uid=high",
                        call -> ScriptedCluster.ok(ScriptedCluster.listOf(yaml("metadata: {uid: u, namespace: "
                                + namespace + ", ownerReferences: [{kind: Job, name: high}]}"))));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ns     | /ns     | by job/high, due to
            secret | v1beta2 | by job/high of the namespace secret, due to
            secret | /secret | by a job that has gone, or that you may not see, due to
            """)
    void aPreemptorIsNamedAsFarAsTheUserMaySee(String namespace, String visibleAt, String by) {
        preemptedBy(namespace, visibleAt);
        waits("");
        assertThat(actions.why("j").text())
                .contains("has waited 2m in", "It was preempted 3m ago " + by + " reclamation within the cohort.");
    }

    @Test
    void aMemberLearnsNoNameOfAnotherTeamEvenOutOfLine() {
        preemptedBy("secret", "/secret");
        Answer answer = actions.why("j");
        assertThat(answer.text() + answer.data()).contains("is not in line yet").doesNotContain("secret", "high");
    }

    @ParameterizedTest
    @CsvSource({
        "NotForecastYet, newer than the last forecast, false",
        "BeyondForecast, does not reach, false",
        "Blocked, would still wait, false",
        "UnknownRunTime, no known run time, true",
        "OfANewerServer, no estimate., false"
    })
    void theAnnotationIsAdvisedOnlyWhereItWouldHelp(String cause, String words, boolean advised) {
        waits(", noEstimate: " + cause);
        String text = actions.why("j").text();
        assertThat(text).contains("has waited 1h", words);
        assertThat(text.contains(Keys.EXPECTED_RUNTIME)).isEqualTo(advised);
    }

    private String tried(int code, String problem) {
        one.cluster
                .on("POST", "/jobs\\?dryRun=All&fieldValidation=Strict", call -> ScriptedCluster.failure(code, problem))
                .on(
                        "POST",
                        "/q/trial",
                        call -> ScriptedCluster.ok(yaml("startsNow: true, admission: {clusterQueue: q}")));
        return actions.tryAll(List.of(new Manifest(one.job, "job.yaml:1")), null)
                .text();
    }

    @Test
    void aTrialNamesAnUnknownField() {
        assertThatThrownBy(
                        () -> tried(
                                400,
                                "Job in version \"v1\" cannot be handled as a Job: strict decoding error: unknown field \"spec.request\""))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageStartingWith("job.yaml:1: Job j: unknown field \"spec.request\"");
    }

    @ParameterizedTest
    @CsvSource({
        "409, already exists, 'ClusterQueue q.'",
        "403, User u cannot create jobs, you may not create it.",
        "422, restartPolicy: Required, would refuse it as it is: restartPolicy: Required"
    })
    void aTrialGoesOnWhateverElseADryRunSays(int code, String problem, String ending) {
        assertThat(tried(code, problem)).startsWith("job/j would start now").endsWith(ending + "\n");
    }
}
