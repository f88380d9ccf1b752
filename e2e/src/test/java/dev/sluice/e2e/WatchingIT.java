package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.indexedJob;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The dashboard in Chromium, and the shipped rules and panels in Prometheus. Screenshots stay in the sandbox's folder. */
@Tag("operators")
@TestMethodOrder(MethodOrderer.MethodName.class)
class WatchingIT {
    private static final Path MONITORING =
            Path.of("../deploy/monitoring").toAbsolutePath().normalize();

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = new OnSandbox("watching", "", given -> team = given);

    @Test
    void aDashboardIsLiveKeepsTextAsTextAndAnswersOnlyItsOwner() throws IOException {
        new Racks(team)
                .withQueue(
                        "cohortName: research",
                        IntStream.range(0, 24)
                                .mapToObj(i -> "b%d/r%d/n%d=4".formatted(i / 12, i / 6, 10 + i))
                                .collect(Collectors.joining(" ")));
        team.apply(
                cohort("research", "", "parentName: company"),
                flavor("general", ""),
                clusterQueue("ci", "general cpu=4", "cohortName: company"),
                localQueue("TEAM/ci", "ci"),
                clusterQueue("analytics", "general cpu=12", "cohortName: research"),
                job("TEAM/build", "ci", 6, "cpu: 1"));
        List<String> jobs = List.of(
                "pretrain 22 3h",
                "finetune 17 50m",
                "distil 12 2h",
                "ablation 20 1h",
                "sweep 24 4h",
                "evaluate 16 20m",
                "embed 18 90m",
                "giant 40 1h");
        team.apply(jobs.stream()
                .map(job -> job.split(" ", -1))
                .map(job -> annotate(
                        indexedJob("TEAM/" + job[0], Integer.parseInt(job[1]), "required-topology=rack"),
                        Keys.EXPECTED_RUNTIME,
                        job[2]))
                .toArray(JsonNode[]::new));
        team.kubectl("cordon", "TEAMn33").ok();
        Path folder = team.sandbox.folder;
        try (var dashboard = new Helper(
                        folder.resolve("dashboard.log"),
                        Archive.LAUNCHER.toString(),
                        "dashboard",
                        "--port=PORT",
                        "--kubeconfig=" + folder.resolve("kubeconfig"));
                var driver = new Helper(folder.resolve("chromedriver.log"), "chromedriver", "--port=PORT")) {
            eventually(() -> assertThat(dashboard.log).content().contains("Open "));
            String url = Files.readString(dashboard.log).replaceFirst("(?s).*Open (\\S+).*", "$1");
            String session = "/session/"
                    + Json.textAt(
                            driver.call(
                                    "/session",
                                    yaml(
                                            "capabilities: {alwaysMatch: {'goog:loggingPrefs': {browser: ALL}, 'goog:chromeOptions': {args: [--headless, --no-sandbox, --disable-dev-shm-usage, '--window-size=1400,640', "
                                                    + "'--host-resolver-rules=MAP foreign.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1']}}}")),
                            "/value/sessionId");
            UnaryOperator<String> evaluate = script -> driver.call(
                            session + "/execute/sync",
                            Json.object().put("script", "return " + script).set("args", Json.array()))
                    .path("value")
                    .asString("");
            Supplier<String> text = () -> evaluate.apply("document.body.innerText");

            driver.call(session + "/url", Json.object().put("url", url));
            eventually(() -> assertThat(text.get())
                    .contains(
                            "company", "research", "6 / 4", "job/sweep", "in 50m", "never", team.own("Topology TEAM")));
            eventually(() -> assertThat(
                            evaluate.apply(
                                    "document.querySelectorAll('.cell[title*=\"100%\"]').length > 12 && document.querySelectorAll('.closed').length"))
                    .isEqualTo("1"));
            Files.write(
                    folder.resolve("dashboard.png"),
                    Base64.getDecoder().decode(Json.text(driver.call(session + "/screenshot", null), "value")));

            String markup = "<img src=x onerror=alert(1)>";
            team.apply(ownedBy(
                    workload("TEAM/odd", "q", 0, podSet("main", 99, "cpu: 1")),
                    with(Json.object("example.com/v1", "Thing"), "/metadata", "uid: u, name: '" + markup + "'")));
            eventually(() -> assertThat(text.get()).contains("thing/" + markup));
            assertThat(evaluate.apply("document.images.length")).isEqualTo("0");
            assertThat(driver.call(session + "/se/log", yaml("type: browser")).path("value"))
                    .as("errors and blocked requests")
                    .isEmpty();

            driver.call(session + "/url", Json.object().put("url", url.replace("127.0.0.1", "foreign.example")));
            assertThat(text.get()).contains("answers only as localhost");
            assertThat(dashboard.call("/queues", null).path("code").intValue()).isEqualTo(404);
        }
    }

    @Test
    void prometheusTakesTheRulesAndFindsDataForEveryPanel() throws IOException {
        Command.run(
                        "promtool",
                        "check",
                        "rules",
                        MONITORING.resolve("alerts.yaml").toString())
                .ok();
        Command.run("promtool", "test", "rules", "src/test/resources/alerts-test.yaml")
                .ok();
        Path folder = team.sandbox.folder;
        team.metrics();
        ObjectNode config = yaml(
                "global: {scrape_interval: 1s}, rule_files: ['%s'], scrape_configs: [{job_name: sluice, scheme: https, tls_config: {insecure_skip_verify: true}, authorization: {credentials: %s}, static_configs: [{targets: ['127.0.0.1:%d']}]}]"
                        .formatted(
                                MONITORING.resolve("alerts.yaml"),
                                team.kubectl("create", "token", "default").ok().strip(),
                                team.sandbox.configuration.endpoints().metrics().port()));
        var queries = new ArrayList<String>();
        try (Stream<Path> files = Files.list(MONITORING)) {
            files.filter(file -> file.toString().endsWith(".json"))
                    .forEach(file ->
                            queries.addAll(Json.parse(Yaml.readText(file).getBytes(StandardCharsets.UTF_8))
                                    .findValuesAsString("expr")));
        }
        assertThat(queries).hasSizeGreaterThan(12);
        var racks =
                new Racks(team).withQueue("preemption: {withinClusterQueue: LowerPriority}", "b/r/a=1 b/r/c=1 b/r/d=1");
        team.apply(Team.priorityClass("TEAM", 9), indexedJob("TEAM/low", 1, ""), indexedJob("TEAM/waits", 9, ""));
        try (var prometheus = new Helper(
                folder.resolve("prometheus.log"),
                "prometheus",
                "--web.listen-address=127.0.0.1:PORT",
                "--config.file=" + Files.writeString(folder.resolve("prometheus.yaml"), Yaml.write(config)),
                "--storage.tsdb.path=" + Files.createTempDirectory(folder, "tsdb"))) {
            Predicate<String> hasData = query -> {
                String filled = query.replace("$queue", team.name).replace("$__rate_interval", "5m");
                JsonNode result = prometheus
                        .call("/api/v1/query?query=" + URLEncoder.encode(filled, StandardCharsets.UTF_8), null)
                        .at("/data/result");
                return result.valueStream()
                        .anyMatch(series -> !Json.textAt(series, "/value/1").equals("NaN"));
            };
            // A rate needs a counter to rise between two scrapes, so everything happens twice.
            for (String[] hosts : new String[][] {{"a", "c", "2"}, {"c", "d", "1"}}) {
                racks.expectPlace("low", "main", hosts[0] + " 1");
                team.kubectl("delete", "node", "TEAM" + hosts[0]).ok();
                racks.expectPlace("low", "main", hosts[1] + " 1");
                team.apply(Team.lasting(
                        "0s",
                        label(
                                indexedJob("TEAM/high-" + hosts[0], Integer.parseInt(hosts[2]), ""),
                                Keys.PRIORITY_CLASS,
                                "TEAM")));
                team.expect("high-" + hosts[0], "Finished=True/Succeeded");
                Awaitility.await()
                        .atMost(Team.PATIENCE)
                        .ignoreExceptions()
                        .until(() -> hasData.test("kueue_finished_workloads_total{cluster_queue=\"$queue\"}"));
            }
            eventually(() -> assertThat(queries).allMatch(hasData));
            assertThat(prometheus.call("/api/v1/rules", null).findValuesAsString("health"))
                    .isNotEmpty()
                    .doesNotContain("err");
        }
    }
}
