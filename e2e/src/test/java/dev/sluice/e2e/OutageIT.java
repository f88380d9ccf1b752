package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Submitting while every replica is down. The MPI operator has a fixed port, so Kubeflow's kinds are tried in {@link OperatorKindsIT}. */
@Tag("operators")
class OutageIT {
    private static final int JOBS = 200;

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("outage", given -> team = given, "--with", "tekton,kuberay,jobset");

    /** Names fall as time goes on, so that no order by name passes for the right one. */
    private ObjectNode draw(int index) {
        String name = team.name + "/j" + (JOBS + 100 - index);
        ObjectNode job = switch (index % 20) {
            case 1 -> jobSet(name);
            case 9 -> rayCluster(name, "q", "cpu: 1");
            case 13 -> whole(pipelineRun(name, "a:1"));
            case 17 ->
                label(
                        object(
                                ResourceType.TASK_GROUP,
                                name,
                                "tasks: [{name: t, run: 'true', template: {spec: " + podSpec("") + "}}]"),
                        Keys.QUEUE_NAME,
                        "q");
            case 19 -> rayJob(name, "q", "cpu: 1");
            default -> index % 2 == 0 ? job(name, "q", 1, "") : pod(name, "q", "");
        };
        job.findValues("containers")
                .forEach(containers -> ((ObjectNode) containers.path(0)).set("resources", yaml("requests: {cpu: 1m}")));
        return job;
    }

    private static ResourceType typeOf(JsonNode job) {
        return JobKinds.of(job).orElseThrow().type();
    }

    @Test
    void noJobIsRefusedNoneRunsEarlyAndAllStartInOrder() throws IOException {
        team.withQueue("cpu=0 memory=1Ti", "queueingStrategy: StrictFIFO");
        ApiClient user = team.sandbox
                .api
                .forTokens()
                .apply(team.tokenOf("TEAM", "kueue-batch-user-role", "launcher-user-role", "edit"));
        List<ObjectNode> jobs = IntStream.range(0, JOBS).mapToObj(this::draw).toList();
        // As on a copy of a job that was refused in an earlier outage.
        annotate(jobs.get(0), OutageKeys.REFUSAL, "from last time");
        List<String> names = jobs.stream().map(job -> Key.of(job).name()).toList();
        try (var replicas = new Replicas(team.sandbox, 1).two(Replicas.SHORT_LEASE)) {
            eventually(() -> assertThat(team.sluice("doctor").ok())
                    .contains("Labelled jobs can be created while Sluice is down"));
            replicas.killAll();

            jobs.forEach(job -> user.call(Request.post(typeOf(job).collection(team.name), job)));
            user.call(Request.post(
                    ResourceType.JOB.collection(team.name),
                    label(job("bad", "q", 1, "cpu: 1m"), Keys.MAX_EXEC_TIME, "soon")));

            team.apply(
                    annotate(pipelineRun("TEAM/cancelled", "a:1"), Keys.TEKTON_ADMISSION, "misspelt"),
                    with(rayJob("TEAM/mended", "q", "cpu: 1m"), "/spec", "shutdownAfterJobFinishes: false"));

            assertThat(team.pods(pod -> !Team.isGated(pod))).isEmpty();
            assertThat(team.sluice("why", "job/bad").ok()).contains("is held until Sluice has reviewed it");
            assertThat(team.sluice("launch", "--dry-run", "--queue=q", "true").ok())
                    .contains("TaskGroup");
            assertThatThePolicyAloneKeepsAJobHeld(user);

            replicas.start(Replicas.SHORT_LEASE, "").ready();

            team.expectWaiting(names.toArray(String[]::new));
            eventually(() -> assertThat(team.expectEvent("Refused"))
                    .contains("must be a positive whole number of seconds", "misspelt", "must be true"));
            assertThat(team.pods(pod -> !Team.isGated(pod))).isEmpty();
            for (int millicores : new int[] {7, 60, 150}) {
                team.apply(clusterQueue(
                        "TEAM", "TEAM cpu=" + millicores + "m memory=1Ti", "queueingStrategy: StrictFIFO"));
                eventually(() -> {
                    List<String> started = started();
                    assertThat(started)
                            .isNotEmpty()
                            .containsExactlyInAnyOrderElementsOf(names.subList(0, started.size()));
                });
            }
            team.apply(clusterQueue("TEAM", "TEAM cpu=99 memory=1Ti", "queueingStrategy: StrictFIFO"));
            eventually(() -> assertThat(started()).containsExactlyInAnyOrderElementsOf(names));
            eventually(() -> assertThat(jobs)
                    .noneMatch(job -> JobKinds.of(job)
                            .orElseThrow()
                            .isHeld(team.sandbox.api.call(
                                    Request.get(typeOf(job).path(Key.of(job)))))));

            team.expectAt("job/bad", "/spec/suspend", "true");
            team.kubectl("label", "job/bad", Keys.MAX_EXEC_TIME + "-").ok();
            team.patch("pipelinerun/cancelled", "spec: {status: Cancelled}");
            team.patch("rayjob/mended", "spec: {shutdownAfterJobFinishes: true}");
            team.expectAt("job/bad", "/status/ready", "1");
            team.expectAt("pipelinerun/cancelled", "/status/conditions/0/reason", "Cancelled");
            team.expect("mended", "Admitted=True/Admitted");
            team.checkInvariants();
        }
    }

    private List<String> started() {
        return team.workloads().stream()
                .filter(workload -> workload.is("Admitted"))
                .map(workload -> workload.metadata().ownerReferences().get(0).name())
                .toList();
    }

    /**
     * The webhooks that fail while Sluice is down would refuse these edits first, so they skip this job for a moment.
     * They must not skip others: an operator's edit that they miss changes a job's place.
     */
    private void assertThatThePolicyAloneKeepsAJobHeld(ApiClient user) {
        Consumer<String> setCondition = fields -> team.kubectl(
                        "patch",
                        "mutatingwebhookconfiguration/" + Registrations.MUTATING,
                        "-p",
                        yaml("""
                                webhooks: [
                                  {name: keep-held.sluice.dev, matchConditions: [{name: skip, %s}]},
                                  {name: late-review.sluice.dev, matchConditions: [{name: skip, %<s}]}]
                                """.formatted(fields)).toString())
                .ok();
        Function<String, String> refusalOf =
                edit -> user.send(Request.mergePatch(ResourceType.JOB.path(new Key(team.name, "bad")), yaml(edit)))
                        .join()
                        .problem();
        setCondition.accept("expression: object.metadata.name != 'bad'");
        eventually(() -> assertThat(refusalOf.apply("spec: {suspend: false}"))
                .contains("stays held until Sluice has reviewed it"));
        assertThat(refusalOf.apply("metadata: {labels: {sluice.dev/unreviewed: null}}"))
                .contains("only Sluice can change the label");
        setCondition.accept("$patch: delete");
    }
}
