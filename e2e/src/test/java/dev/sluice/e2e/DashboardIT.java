package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.indexedJob;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.certs.Credential;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** The dashboard in Chromium. Screenshots stay in the sandbox's folder. */
@Tag("operators")
class DashboardIT {
    private static final String ROWS = "tbody td:first-child";

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.executing(given -> team = given);

    static Helper serve(RunningSandbox sandbox, String... flags) throws IOException {
        return new Helper(
                sandbox.folder.resolve("dashboard.log"),
                Stream.concat(
                                Stream.of(
                                        Archive.LAUNCHER.toString(),
                                        "dashboard",
                                        "--port=PORT",
                                        "--kubeconfig=" + sandbox.folder.resolve("kubeconfig")),
                                Stream.of(flags))
                        .toArray(String[]::new));
    }

    static String addressOf(Helper dashboard) throws IOException {
        eventually(() -> assertThat(dashboard.log).content().contains("Open "));
        return Files.readString(dashboard.log).replaceFirst("(?s).*Open ([^\\s#]+).*", "$1");
    }

    private static ObjectNode lasting(String time, ObjectNode job) {
        return annotate(job, Keys.EXPECTED_RUNTIME, time);
    }

    @Test
    void itsOwnerFindsJobsSteersThemAndSeesWhoPreemptedWhom() throws IOException {
        String markup = "<img src=x onerror=alert(1)>";
        ObjectNode talker = job("TEAM/talker", "q", 1, "cpu: 1");
        talker.withObject("/spec/template/spec/containers/0")
                .putArray("command")
                .add("echo")
                .add("said " + markup);
        team.withQueue("cpu=2", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(Team.priorityClass("TEAM", 9), talker);
        team.expect("talker", "Finished=True/Succeeded");
        team.apply(
                lasting("3h", job("TEAM/first", "q", 2, "cpu: 1")),
                lasting("1h", job("TEAM/second", "q", 2, "cpu: 1")),
                job("TEAM/astray", "mistyped", 1, "cpu: 1"),
                ownedBy(
                        workload("TEAM/odd", "q", -1, podSet("main", 99, "cpu: 1")),
                        with(Json.object("example.com/v1", "Thing"), "/metadata", "uid: u, name: '" + markup + "'")));
        try (Helper dashboard = serve(team.sandbox);
                var browser = new Browser(team.sandbox.folder)) {
            String url = addressOf(dashboard);
            browser.open(url + "#/jobs?ns=" + team.name)
                    .expectAll(ROWS, "job/second", "job/astray", "thing/" + markup)
                    .expect("in 2h5", "never", "There is no LocalQueue \"mistyped\"")
                    .screenshot("waiting")
                    .click("Waited")
                    .expectAll(ROWS, "thing/" + markup, "job/astray", "job/second")
                    .type("body", "/")
                    .type(":focus", "SEC")
                    .expectAll(ROWS, "job/second");
            assertThat(browser.evaluate("location.hash")).contains("search=SEC", "sort=submitted");

            browser.click("job/second")
                    .expect("0 of 2 are ahead of it", "judging by expected run times", "It has no pods until");
            browser.click("Hold").expect("It is held").click("Resume").expect("are ahead of it");
            browser.click("Priority")
                    .click(team.name + " (9)")
                    .click("Change")
                    .expect("Admitted by " + team.name, "second-")
                    .screenshot("job");
            team.expectAdmitted("second");
            browser.click("Jobs")
                    .click("Evictions")
                    .expect("Preempted by job/second")
                    .click("job/first")
                    .expect("Admitted", "Preempted by job/second");
            browser.click("Cancel").click("Cancel the job").expect("which has been deleted");
            assertThat(team.kubectl("get", "job/first").errors()).contains("NotFound");

            browser.click("Jobs")
                    .click("Finished")
                    .expectAll(ROWS, "job/first", "job/talker")
                    .click("job/talker")
                    .expect("said " + markup)
                    .screenshot("log");
            assertThat(browser.evaluate("document.querySelectorAll('main img').length"))
                    .isEqualTo("0");
            assertThat(browser.complaints()).allMatch(complaint -> complaint.matches(".*/(pods|job)\\?.* 404 .*"));

            browser.open(url.replace("127.0.0.1", "foreign.example")).expect("answers only as localhost");
        }
    }

    @Test
    void aQueuesPageHasItsFutureAndTheMapHasEachNodesHolder() throws IOException {
        var racks = new Racks(team).withQueue("cohortName: TEAM-research", "b/r1/a=4 b/r1/c=4 b/r2/d=4 b/r2/e=4");
        team.apply(
                cohort("TEAM-research", "", "parentName: TEAM-company"),
                flavor("TEAM-general", ""),
                clusterQueue("TEAM-ci", "TEAM-general cpu=1", "cohortName: TEAM-company"),
                clusterQueue("TEAM-idle", "TEAM-general cpu=3", "cohortName: TEAM-company"),
                localQueue("TEAM/ci", "TEAM-ci"),
                object(PolicyKeys.BUDGET, "TEAM-hours", "clusterQueue: TEAM, hours: {cpu: '500'}"),
                object(
                        PolicyKeys.RESERVATION,
                        "TEAM-demo",
                        "clusterQueue: TEAM, start: '%s', duration: 1h, namespaces: [TEAM], resources: [{flavor: TEAM, name: cpu, amount: '20'}]"
                                .formatted(
                                        Instant.now().plus(Duration.ofHours(2)).truncatedTo(ChronoUnit.SECONDS))),
                job("TEAM/build", "ci", 2, "cpu: 1"));
        team.kubectl("cordon", "TEAMd").ok();
        team.kubectl("annotate", "node", "TEAMe", "sandbox.sluice.dev/down=true")
                .ok();
        team.apply(
                lasting("3h", indexedJob("TEAM/train", 6, "required-topology=rack")),
                lasting("1h", indexedJob("TEAM/next", 8, "required-topology=rack")));
        racks.expectPlace("train", "main", "a 4, c 2");
        try (Helper dashboard = serve(team.sandbox);
                var browser = new Browser(team.sandbox.folder)) {
            String url = addressOf(dashboard);
            browser.open(url + team.own("#/queues?name=TEAM&find=TEAM"))
                    .expect("2 / 1", team.own("TEAM-hours"), "BestEffortFIFO")
                    .expectAll(".runs .name", "job/train", "job/next", team.own("reservation/TEAM-demo"))
                    .screenshot("queue");
            String chart = "document.querySelector('.chart canvas').toDataURL()";
            String light = browser.evaluate(chart);
            browser.click("Dark").screenshot("queue-dark");
            assertThat(browser.evaluate("getComputedStyle(document.body).backgroundColor"))
                    .isEqualTo("rgb(13, 17, 23)");
            eventually(() -> assertThat(browser.evaluate(chart)).isNotEqualTo(light));

            browser.click(team.own("Members of TEAM-company")).expectAll(".tree b", team.own("TEAM-company"));
            browser.click(team.own("TEAM-company")).expect("Members and their shares", team.own("TEAM-idle"));

            browser.open(url + team.own("#/topology?name=TEAM")).expect("4 nodes, 2 not usable");
            browser.type(".cell", Browser.RIGHT)
                    .type(":focus", Browser.ENTER)
                    .expect(team.own("job/train of TEAM, 2 pods"));
            browser.click(team.own("TEAMd: Cordoned"))
                    .click(team.own("TEAMe: Not ready"))
                    .screenshot("topology");
            assertThat(browser.complaints()).isEmpty();
        }
    }

    @Test
    void sharedItActsWithTheViewersTokenAlone(@TempDir Path folder) throws IOException {
        team.withQueue("cpu=2", "preemption: {withinClusterQueue: LowerPriority}")
                .addNamespace("TEAM-other");
        team.apply(
                Team.priorityClass("TEAM", 9), localQueue("TEAM-other/q", "TEAM"), job("TEAM/mine", "q", 2, "cpu: 1"));
        team.expectAdmitted("mine");
        team.apply(label(job("TEAM-other/secret", "q", 2, "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectWaiting("mine");
        Credential identity = Credential.authority("test", Instant.now(), Duration.ofDays(1))
                .server(List.of("127.0.0.1"), Instant.now());
        // It is started with an administrator's kubeconfig, which must lend nobody a right.
        try (Helper dashboard = serve(
                        team.sandbox,
                        "--tls-cert=" + Files.writeString(folder.resolve("crt"), identity.certificatePem()),
                        "--tls-key=" + Files.writeString(folder.resolve("key"), identity.keyPem()));
                var browser = new Browser(team.sandbox.folder)) {
            String url = addressOf(dashboard);
            browser.open(url)
                    .type("[name=token]", "wrong" + Browser.ENTER)
                    .expect("does not accept this token")
                    .screenshot("sign-in");
            browser.evaluate("document.querySelector('[name=token]').value = ''");
            browser.type("[name=token]", team.tokenOf("TEAM", "kueue-batch-user-role") + Browser.ENTER)
                    .expectAll(ROWS, "job/mine");
            browser.click("job/mine")
                    .expect("Preempted by a job of another namespace")
                    .click("Hold")
                    .expect("It is held");
            assertThat(browser.text()).doesNotContain("secret");
            browser.click("Queues")
                    .expect("LocalQueue", "0 / 2", "Jobs of lower priority", "Preempted by a job of another")
                    .screenshot("member");
            assertThat(browser.text()).doesNotContain("secret", "-other");

            browser.open(url + team.own("#/jobs?ns=TEAM-other&stage=running"))
                    .expect("You may not", "Ask an administrator");
            assertThat(browser.evaluate(team.own("""
                    fetch('actions', {
                      method: 'POST',
                      headers: {'X-Sluice-Dashboard': '1', Authorization: 'Bearer ' + sessionStorage.getItem('sluice.token')},
                      body: JSON.stringify({action: 'cancel', namespace: 'TEAM-other', job: 'job/secret'}),
                    }).then(reply => reply.status)"""))).isEqualTo("403");
            team.kubectl("get", "-n", "TEAM-other", "job/secret").ok();
            browser.click("Sign out").expect("Sign in to Sluice");
        }
    }
}
