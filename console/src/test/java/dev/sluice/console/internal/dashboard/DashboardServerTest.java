package dev.sluice.console.internal.dashboard;

import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.console.ScriptedCluster;
import dev.sluice.console.internal.overview.Overviews;
import dev.sluice.kube.http.Http;
import io.fabric8.mockwebserver.http.MockResponse;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class DashboardServerTest {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final Configuration.Address LOOPBACK = new Configuration.Address("127.0.0.1", 0);

    private final ScriptedCluster cluster = new ScriptedCluster();
    private DashboardServer server = DashboardServer.forOwner(cluster.reader("team"), LOOPBACK);

    @AfterEach
    void close() {
        server.close();
        cluster.close();
    }

    /** A body makes it a POST. */
    private HttpResponse<String> call(String path, String body, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:"
                + server.server().actualPort() + (path.startsWith("/") ? "" : server.path()) + path));
        if (body != null) {
            request.POST(HttpRequest.BodyPublishers.ofString(body));
        }
        Stream.of(headers)
                .filter(header -> !header.isEmpty())
                .forEach(header -> request.header(header.split(": ", 2)[0], header.split(": ", 2)[1]));
        return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
    }

    private JsonNode get(String path) {
        HttpResponse<String> reply = call(path, null);
        assertThat(reply.statusCode()).as(reply.body()).isEqualTo(200);
        return Json.parse(reply.body().getBytes(UTF_8));
    }

    private void serveJob(String fields) {
        cluster.serve("/overviews/job\\?.*", yaml("content: {namespace: team, workload: w, uid: wu, " + fields + "}"));
    }

    @Test
    void everyFileThatThePageNamesIsServedUnderAStrictPolicy() {
        var files = new ArrayList<>(List.of(""));
        for (int i = 0; i < files.size(); i++) {
            HttpResponse<String> file = call(files.get(i), null);
            assertThat(file.statusCode()).as(files.get(i)).isEqualTo(200);
            assertThat(file.headers().firstValue("Content-Security-Policy").orElseThrow())
                    .contains("default-src 'none'", "frame-ancestors 'none'")
                    .doesNotContain("unsafe", "http");
            Pattern.compile("(?:src=\"|href=\"|from '\\./)([^\"']+)[\"']")
                    .matcher(file.body())
                    .results()
                    .map(found -> found.group(1))
                    .filter(name -> !files.contains(name))
                    .forEach(files::add);
        }
        assertThat(files).contains("preact.js", "uplot.css", "future.js");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/", "/queues", "/dashboard.js", "absent.js", "..%2fPageFiles.class"})
    void nothingElseIsServed(String path) {
        assertThat(call(path, null).statusCode()).isEqualTo(404);
        assertThat(cluster.calls).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "queues  |    | Sec-Fetch-Site: cross-site | ''",
                "queues  |    | Sec-Fetch-Site: same-site  | ''",
                "actions | {} | Content-Type: text/plain   | ''",
                "actions | {} | Sec-Fetch-Site: cross-site | X-Sluice-Dashboard: 1"
            })
    void anotherSiteGetsNothingDone(String path, String body, String header, String other) {
        assertThat(call(path, body, header, other).statusCode()).isEqualTo(403);
        assertThat(cluster.calls).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "log?namespace=team&pod=..%2Fsecrets%2Fx",
                "log?namespace=team&pod=p&container=c%26previous%3Dtrue",
                "log?namespace=team",
                "log?pod=p",
                "jobs?scope=a%2Fsecrets%3F",
                "line?name=q&offset=-1",
                "line?namespace=..&name=q&offset=0"
            })
    void textThatIsNoNameNeverReachesAPath(String path) {
        assertThat(call(path, null).statusCode()).isEqualTo(400);
        assertThat(cluster.calls).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"'' | action:", "[] | action:", "{\"action\": \"erase\"} | action:", "{\"action | JSON"})
    void aMalformedActionIsNamed(String body, String cause) {
        HttpResponse<String> reply = call("actions", body, "X-Sluice-Dashboard: 1");
        assertThat(reply.statusCode()).isEqualTo(400);
        assertThat(reply.body()).contains(cause);
    }

    @Test
    void aSearchStaysOneParameter() {
        cluster.serve("/overviews/jobs\\?search=a&namespace=b", yaml("content: {total: 7}"));
        assertThat(get("jobs?search=a%26namespace%3Db").path("total").intValue())
                .isEqualTo(7);
        assertThat(Overviews.request("", "jobs", Map.of("search", "a&namespace=b"))
                        .path())
                .endsWith("?search=a%26namespace%3Db");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "Authorization: Basic YTpi", "Authorization: Bearer a b", "Cookie: token=a"})
    void sharedItAsksTheClusterNothingWithoutAToken(String header) {
        server.close();
        server = DashboardServer.shared(cluster.reader("team"), LOOPBACK, Http.plain());
        assertThat(call("", null, header).statusCode()).isEqualTo(200);
        assertThat(call("queues", null, header).statusCode()).isEqualTo(401);
        assertThat(call("actions", "{}", header, "X-Sluice-Dashboard: 1").statusCode())
                .isEqualTo(401);
        assertThat(cluster.calls).isEmpty();
    }

    @Test
    void aRefusalAndAnOutageSayWhatToDo() {
        cluster.forbid("GET", "/overviews/jobs.*")
                .on("GET", "/overviews/future.*", call -> ScriptedCluster.failure(503, "service unavailable"));
        assertThat(call("jobs?scope=team", null).body()).contains("Ask an administrator for the role");
        assertThat(call("future", null).body()).contains("sluice doctor");
    }

    @Test
    void aLogIsCutAtAMebibyte() {
        cluster.on(
                "GET",
                "/pods/p/log\\?tailLines=500&container=c",
                call -> new MockResponse().setResponseCode(200).setBody("x".repeat(3 << 20)));
        JsonNode log = get("log?namespace=team&pod=p&container=c");
        assertThat(Json.text(log, "text")).hasSize(1 << 20);
        assertThat(log.path("cut").booleanValue()).isTrue();
    }

    @Test
    void aPipelineShowsItsTasksEvenToWhoeverMayNotListPods() {
        serveJob("owners: [{apiVersion: tekton.dev/v1, kind: PipelineRun, name: ci, uid: u}]");
        cluster.forbid("GET", "/pods.*")
                .serve("/pipelineruns/ci", yaml("""
                        metadata: {name: ci, uid: u}, status: {skippedTasks: [{name: scan, reason: When Expressions evaluated to false}],
                        pipelineSpec: {tasks: [{name: build}, {name: scan}, {name: test, runAfter: [build]}], finally: [{name: notify}]}}"""))
                .list(
                        "/taskruns",
                        yaml(
                                "metadata: {name: a, labels: {tekton.dev/pipelineTask: build}}, status: {conditions: [{status: 'True'}]}"),
                        yaml(
                                "metadata: {name: b, labels: {tekton.dev/pipelineTask: test}}, status: {conditions: [{status: 'False', message: exit 1}]}"));
        JsonNode page = get("pods?namespace=team&name=w");
        assertThat(page.at("/run/tasks"))
                .map(task -> Json.text(task, "name") + " " + Json.text(task, "state"))
                .containsExactly("build Succeeded", "scan Skipped", "test Failed", "notify Not started");
        assertThat(Json.text(page, "problem")).contains("you may not list pods");
    }

    @Test
    void aJobWithNoEstimateSaysWhy() {
        serveJob("state: Waiting, position: {noEstimate: BeyondForecast}");
        assertThat(Json.textAt(get("job?namespace=team&name=w"), "/position/whyNoEstimate"))
                .contains("does not reach that far");
    }
}
