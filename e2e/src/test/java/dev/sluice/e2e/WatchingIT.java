package dev.sluice.e2e;

import static dev.sluice.api.Manifests.label;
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
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The shipped rules and panels in Prometheus. */
@Tag("operators")
class WatchingIT {
    private static final Path MONITORING =
            Path.of("../deploy/monitoring").toAbsolutePath().normalize();

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = new OnSandbox("watching", "", given -> team = given);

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
