package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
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

    /** Runs commands as a user who has only kueue-batch-user-role in the team's namespace. */
    private Function<String, Command> member() throws IOException {
        ObjectNode config = Yaml.parse(Files.readString(team.sandbox.folder.resolve("kubeconfig")));
        config.withObject("/users/0").putObject("user").put("token", team.tokenOf("TEAM", "kueue-batch-user-role"));
        Path file = Files.writeString(folder.resolve("member.kubeconfig"), Yaml.write(config));
        return line -> team.sluice(team.own(line + " --kubeconfig=" + file).split(" ", -1));
    }

    @Test
    void aMemberSteersTheirOwnJobsAndUndoesNothingOfAnAdministrators() throws IOException {
        Function<String, Command> member = member();
        team.withQueue("cpu=1", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(
                        Team.priorityClass("TEAM", 9),
                        job("TEAM/low", "q", 1, "cpu: 1"),
                        job("TEAM/high", "mistyped", 1, "cpu: 1"),
                        job("TEAM/other", "q", 1, "cpu: 1"));
        assertThat(member.apply("wait low --for start --timeout 60s").ok()).isEqualTo("job/low has started\n");
        member.apply("move high q").ok();
        team.expectWaiting("other", "high");
        member.apply("hold high").ok();
        assertThat(member.apply("priority high absent").errors()).contains("no WorkloadPriorityClass \"absent\"");
        assertThat(member.apply("priority high TEAM").ok()).endsWith("(9)\n");
        team.expectWaiting("other");
        member.apply("resume high").ok();
        team.expectAdmitted("high");
        assertThat(member.apply("why low").ok()).containsPattern("preempted \\S+ ago by job/high");

        team.sluice("hold", "low").ok();
        assertThat(member.apply("resume low").errors()).contains("held by an administrator");
        assertThat(member.apply("wait low --timeout 0").exitCode()).isEqualTo(7);
        assertThat(member.apply("pending -A").errors()).contains("Ask an administrator for the role");
        eventually(() ->
                assertThat(team.kubectl("describe", "job/other").ok()).containsPattern("Waiting .* In queue q: "));

        member.apply("hold high --evict").ok();
        team.expectAdmitted("other");
        assertThat(member.apply("cancel other").ok()).isEqualTo("job/other cancelled and deleted\n");
    }

    @Test
    void aMemberSeesWhatRunsWhatEndedAndWhatIsInNoLine() throws IOException {
        Function<String, Command> member = member();
        team.withQueue("cpu=3", "preemption: {withinClusterQueue: LowerPriority}")
                .addNamespace("TEAM-other");
        team.apply(
                Team.priorityClass("TEAM", 9),
                localQueue("TEAM-other/q", "TEAM"),
                Team.lasting("0s", job("TEAM/done", "q", 1, "cpu: 1")));
        assertThat(member.apply("wait done --timeout 60s").ok()).isEqualTo("job/done has succeeded\n");
        team.apply(
                label(expecting("24h30m", job("TEAM/runs", "q", 1, "cpu: 1")), Keys.PRIORITY_CLASS, "TEAM"),
                job("TEAM/victim", "q", 2, "cpu: 1"),
                job("TEAM/astray", "mistyped", 1, "cpu: 1"),
                label(job("TEAM/classless", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM-absent"),
                JobManifests.groupPod("TEAM/half", "pair", 2, "cpu: 1"),
                pod("TEAM/huge", "q", "cpu: 9"),
                annotate(job("TEAM/held", "q", 1, "cpu: 1"), "sluice.dev/hold", "true"));
        team.expectAdmitted("runs", "victim");
        team.apply(label(job("TEAM-other/secret", "q", 2, "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectWaiting("victim", "huge");

        eventually(() -> assertThat(member.apply("running").ok().lines().skip(1))
                .singleElement()
                .asString()
                .containsPattern("job/runs +9 +\\S+ +in 1d +cpu 1"));
        assertThat(member.apply("history").ok()).containsPattern("job/done +Succeeded");
        assertThat(member.apply("history --evictions -o wide").ok())
                .containsPattern("job/victim .*Preempted +a job of another namespace");
        assertThat(member.apply("history --evictions -o json").ok()).doesNotContain("secret", "-other");
        assertThat(team.sluice("history", "--evictions", "-A").ok()).contains(team.own("job/secret in TEAM-other"));
        eventually(() -> assertThat(
                        team.kubectl("get", "events", "-n", "TEAM-other").ok())
                .contains("Preempted workload of another namespace")
                .doesNotContain("victim"));
        assertThat(member.apply("running -A").errors()).contains("Ask an administrator");
        eventually(() -> assertThat(member.apply("queues").ok()).contains("cpu 1/3"));
        assertThat(member.apply("pending").ok())
                .containsPattern("job/astray .*no LocalQueue \"mistyped\"")
                .containsPattern(team.own("job/classless .*TEAM-absent"))
                .containsPattern("pod/half .*group pair is queued once it has all 2 pods")
                .containsPattern("job/held .*It is held");
        assertThat(member.apply("why classless").ok()).contains(team.own("WorkloadPriorityClass TEAM-absent"));
        assertThat(member.apply("why huge").ok()).contains("pod/huge has waited", "It can never start");
        assertThat(member.apply("hold pod/huge").errors()).contains("for the role edit");

        team.apply(Team.priorityClass("TEAM-absent", -1));
        team.expectWaiting("victim", "huge", "classless");
        assertThat(member.apply("pending").ok())
                .containsOnlyOnce("job/classless")
                .doesNotContain("-absent");
    }

    @Test
    void aTrialCatchesAMisspeltFieldAndTakesATaskFile() throws IOException {
        team.withQueue("cpu=1", "");
        Path file = folder.resolve("tried.yaml");
        Files.writeString(
                file, team.own(Yaml.write(job("TEAM/j", "q", 1, "cpu: 1"))).replace("requests", "request"));
        assertThat(team.sluice("try", "-f", file.toString()).errors())
                .contains("unknown field \"spec.template.spec.containers[0].resources.request\"");
        Files.writeString(file, "name: My_Task\nresources: {cpus: 2, image_id: 'docker:busybox'}\nrun: 'true'\n");
        Command never = member().apply("try -f " + file + " --queue q --fail-if-never");
        assertThat(never.output()).as(never.errors()).contains("It can never start");
        assertThat(never.exitCode()).isEqualTo(3);

        String id = team.sluice("launch", "-d", "--queue", "q", file.toString())
                .ok()
                .strip();
        assertThat(team.sluice("why", id).ok()).startsWith("taskgroup/");
        team.sluice("launch", "-d", "--queue", "q", file.toString()).ok();
        assertThat(team.sluice("cancel", "My_Task").errors()).contains("several jobs named");
        assertThat(team.sluice("jobs", "stop", "My_Task").errors()).contains(id + " is also named My_Task");
        assertThat(team.sluice("cancel", id).ok()).endsWith(" cancelled\n");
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
