package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** Why, when and what if, from the command line of the unpacked archive. */
class AskingIT {
    private Team team;

    @TempDir
    Path folder;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    private static ObjectNode expecting(String time, ObjectNode job) {
        return annotate(job, Keys.EXPECTED_RUNTIME, time);
    }

    private String attempt(ObjectNode job) throws IOException {
        return team.sluice(
                        "try",
                        "-f",
                        Files.writeString(folder.resolve("job.yaml"), team.own(Yaml.write(job)))
                                .toString())
                .ok();
    }

    @Test
    void aUserLearnsWhyAndUntilWhenAndHoldsAndResumes() throws IOException {
        team.withQueue("cpu=4", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(
                        Team.priorityClass("TEAM", 9),
                        expecting("24h30m", job("TEAM/running", "q", 3, "cpu: 1")),
                        expecting("48h", job("TEAM/next", "q", 4, "cpu: 1")),
                        pod("TEAM/huge", "q", "cpu: 5"));
        eventually(() -> assertThat(team.sluice("why", "next").ok())
                .contains(
                        "job/next has waited",
                        "with 0 of 2 ahead",
                        "It needs 3 more cpu",
                        "Start: in 1d, judging by expected run times"));
        assertThat(team.sluice("pending", "-o", "wide").ok())
                .contains("job/next", "ExpectedRuntime", "pod/huge", "It can never start");
        assertThat(team.sluice("queues", "-A", "--context", "sandbox").ok())
                .containsPattern(team.own("TEAM +q +TEAM +Ready +1 +2 +cpu 3/4"));
        assertThat(Yaml.parse(team.sluice("why", "jobs/running", "-o", "yaml").ok())
                        .at("/workloads/0/state")
                        .asString())
                .isEqualTo("Admitted");

        assertThat(attempt(job("TEAM/new", "q", 1, "cpu: 1"))).contains("would start now", team.own("on flavor TEAM."));
        assertThat(attempt(label(job("TEAM/new", "q", 2, "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM")))
                .contains("evicting 1 workload");
        assertThat(attempt(job("TEAM/new", "q", 2, "cpu: 1"))).contains("would wait, with 2 ahead", "Start: in 3d,");
        assertThat(team.workloads()).hasSize(3);

        assertThat(team.sluice("hold", "running").errors()).contains("Add --evict");
        team.sluice("hold", "next").ok();
        team.expectWaiting("huge");
        team.sluice("resume", "job/next").ok();
        team.expectWaiting("next", "huge");
        assertThat(team.sluice("why", "nothing").exitCode()).isEqualTo(2);

        assertThat(team.sandbox
                        .kubectl("", List.of("sluice", "why", "-n", team.name, "huge"))
                        .ok())
                .contains("It can never start");
        assertThat(team.sandbox
                        .kubectl("", List.of("__complete", "sluice", "why", "-n", team.name, "ne"))
                        .ok())
                .startsWith("next\n");
    }

    @Test
    void historyGivesAnEstimateAndATenantSeesOnlyItsOwn() {
        team.withQueue("cpu=1", "").addNamespace("TEAM-other");
        team.apply(localQueue("TEAM-other/q", "TEAM"), Team.lasting("4s", pod("TEAM-other/secret-1", "q", "cpu: 1")));
        team.kubectl(
                        "create",
                        "rolebinding",
                        "viewer",
                        "--clusterrole=kueue-pending-workloads-lq-viewer-role",
                        "--user=tenant")
                .ok();
        team.apply(pod("TEAM-other/secret-2", "q", "cpu: 1"), pod("TEAM/mine", "q", "cpu: 1"));
        team.expect("mine", "QuotaReserved=False/WaitingForQuota");
        String path = Team.VISIBILITY + "v1beta2/namespaces/TEAM/workloads/"
                + team.workloadOf("mine").key().name() + "/position";
        eventually(() -> assertThat(
                        team.kubectl("--as=tenant", "get", "--raw", path).ok())
                .contains("\"basis\":\"History\"", "\"positionInClusterQueue\":0")
                .doesNotContain("secret", "-other"));
        assertThat(team.kubectl("--as=tenant", "get", "--raw", path.replace("namespaces/TEAM", "namespaces/TEAM-other"))
                        .errors())
                .contains("Forbidden");
    }

    @Test
    void backfillLetsTheShortJobPassAndNotTheLongOne() {
        BiFunction<String, Integer, ObjectNode> limited =
                (name, seconds) -> label(pod("TEAM/" + name, "q", "cpu: 2"), Keys.MAX_EXEC_TIME, "" + seconds);
        team.withQueue("cpu=4", "")
                .kubectl("annotate", "clusterqueue/TEAM", Keys.BACKFILL + "=true")
                .ok();
        team.apply(
                limited.apply("running", 3600),
                pod("TEAM/large", "q", "cpu: 4"),
                limited.apply("long", 7200),
                limited.apply("short", 600));
        team.expectAdmitted("running", "short");
        team.finish("short");
        team.expect("short", "Finished=True/Succeeded");
        eventually(() -> assertThat(team.sluice("why", "long").ok()).contains("would delay an earlier workload"));
        team.finish("running");
        team.expectAdmitted("large");
    }
}
