package dev.sluice.e2e;

import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.certs.Credential;
import dev.sluice.kube.Reply;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** {@code sluice api}, as k8s-cli's clients call it. */
@Tag("operators")
class RestIT {
    @TempDir
    Path folder;

    private Team team;
    private Process server;
    private HttpClient http;
    private int port;
    private OpenApiChecker document;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.executing(given -> team = given);

    private void serve(HttpClientOptions options, String... flags) throws IOException {
        team.withQueue("cpu=2", "");
        server = team.sandbox.start(
                team.name,
                Stream.concat(
                                Stream.of(
                                        Archive.LAUNCHER.toString(),
                                        "api",
                                        "--port=0",
                                        "--queue=q",
                                        "-n",
                                        team.name,
                                        "--kubeconfig=" + team.sandbox.folder.resolve("kubeconfig")),
                                Arrays.stream(flags))
                        .toArray(String[]::new));
        int before = (int) Files.size(team.sandbox.folder.resolve(team.name + ".log"));
        eventually(() -> {
            String log = Files.readString(team.sandbox.folder.resolve(team.name + ".log"))
                    .substring(before);
            assertThat(log).containsPattern(":[0-9]+\n");
            port = Integer.parseInt(log.substring(log.lastIndexOf(':') + 1).strip());
        });
        http = team.sandbox.api.vertx().createHttpClient(options);
        document = new OpenApiChecker(send("", "GET /openapi.json", "").body());
    }

    @AfterEach
    void stop() {
        server.destroy();
    }

    /** Every call is held against the OpenAPI document. */
    private Reply call(String who, String methodAndPath, String body) {
        OpenApiChecker.Exchange exchange = send(who, methodAndPath, body);
        document.check(exchange);
        return new Reply(exchange.code(), exchange.body(), Duration.ZERO);
    }

    /** {@code who} is a header, as {@code X-User: ada}. */
    private OpenApiChecker.Exchange send(String who, String methodAndPath, String body) {
        String[] words = methodAndPath.split(" ", 2);
        var options = new RequestOptions()
                .setMethod(HttpMethod.valueOf(words[0]))
                .setHost("127.0.0.1")
                .setPort(port)
                .setURI(words[1]);
        who.lines().forEach(header -> options.putHeader(header.split(": ", 2)[0], header.split(": ", 2)[1]));
        return http.request(options)
                .compose(request -> request.send(
                                body.isEmpty() ? "" : Manifests.yaml(body).toString())
                        .compose(response -> response.body()
                                .map(bytes -> new OpenApiChecker.Exchange(
                                        words[0],
                                        words[1],
                                        body.isEmpty() ? null : Manifests.yaml(body),
                                        response.statusCode(),
                                        response.headers(),
                                        response.getHeader("Content-Type").contains("json")
                                                ? Json.parse(bytes.getBytes())
                                                : Json.tree(bytes.toString())))))
                .await();
    }

    private JsonNode ok(String who, String methodAndPath, String body) {
        Reply reply = call(who, methodAndPath, body);
        assertThat(reply.code()).as(reply.body().toString()).isEqualTo(200);
        return reply.body();
    }

    @Test
    void onLoopbackEachNameSeesOnlyItsOwn() throws IOException {
        serve(new HttpClientOptions());
        String one = "X-User: a@b";
        String other = "X-User: a-b";
        assertThat(ok("", "GET /", "")).isEqualTo(Manifests.yaml("status: ok, service: k8s-cli-api"));
        assertThat(call("", "GET /tasks", "").body().path("detail").isArray()).isTrue();
        assertThat(call(one + "\nHost: rebound.example", "GET /tasks", "").code())
                .isEqualTo(403);
        assertThat(call(one, "POST /tasks/submit", "name: x").code()).isEqualTo(422);
        assertThat(send(one, "PUT /volumes/0123abcd", "").headers().get("Allow"))
                .isEqualTo("DELETE, GET");

        String volume =
                Json.text(ok(one, "POST /volumes/create", "name: data, size: 1Gi, storage_class: null"), "volume_id");
        String task = Json.text(
                ok(
                        one,
                        "POST /tasks/submit",
                        "name: hi, num_nodes: 2, workdir: /w, volumes: {/data: data}, resources: {cpus: 500m, accelerators: null}, run: echo $NODE_RANK of $NUM_NODES in $PWD"),
                "task_id");
        assertThat(ok(one, "GET /tasks/" + task + "/logs", "").stringValue().lines())
                .containsExactlyInAnyOrder("node-0 | 0 of 2 in /w", "node-1 | 1 of 2 in /w");
        JsonNode status = ok(one, "GET /tasks/" + task, "");
        assertThat(List.of(
                        Json.text(status, "status"),
                        Json.text(status, "username"),
                        status.at("/metadata/succeeded_nodes").asString()))
                .containsExactly("completed", "a-b", "2");
        assertThat(Json.text(status, "created_at")).matches("[-0-9]{10}T[:0-9]{8}\\.[0-9]{6}");

        assertThat(call(other, "GET /tasks/" + task, "").body())
                .isEqualTo(Json.object().put("detail", "Task " + task + " not found"));
        assertThat(Stream.of(
                                "POST /tasks/" + task + "/stop",
                                "GET /tasks/" + task + "/logs",
                                "GET /tasks/" + task + "/result",
                                "GET /volumes/" + volume,
                                "DELETE /volumes/" + volume)
                        .map(route -> call(other, route, "").code()))
                .containsOnly(404);
        assertThat(call(other, "POST /tasks/submit", "run: x, volumes: {/d: data-" + volume + "}")
                        .code())
                .isEqualTo(422);
        assertThat(Stream.of("/tasks", "/volumes", "/tasks?all_users=true", "/volumes?all_users=True")
                        .map(path -> ok(other, "GET " + path, "")
                                .values()
                                .iterator()
                                .next()
                                .size()))
                .containsExactly(0, 0, 1, 1);

        String endless = Json.text(ok(one, "POST /tasks/submit", "run: sleep 600"), "task_id");
        assertThat(call(one, "GET /tasks/" + endless + "/result", "").code()).isEqualTo(202);
        assertThat(failureOf(one, task)).isEqualTo("NoResultReportedError");
        assertThat(Json.text(ok(one, "POST /tasks/stop", ""), "message")).isEqualTo("Stopped 1 tasks");
        ok(one, "POST /tasks/" + task + "/stop", "");
        eventually(() -> assertThat(Stream.of(task, endless)
                        .map(id -> call(one, "GET /tasks/" + id, "").code()))
                .containsOnly(404));
        assertThat(failureOf(one, endless)).isEqualTo("JobFailedError");
        assertThat(Json.text(ok(one, "GET /volumes/" + volume, ""), "size")).isEqualTo("1Gi");
        ok(one, "DELETE /volumes/" + volume, "");
        assertThat(ok(one, "GET /volumes", "").path("volumes")).isEmpty();

        String reporting = Json.text(
                ok(
                        one,
                        "POST /tasks/submit",
                        "run: 'echo $R > $KONDUKTOR_OUTPUT_DIR/result.json', envs: {R: '[0.5, null, \"é\", NaN, -Infinity]'}"),
                "task_id");
        eventually(() -> assertThat(
                        ok(one, "GET /tasks/" + reporting + "/result", "").path("result"))
                .hasToString("[0.5,null,\"é\",\"NaN\",\"-Infinity\"]"));
        ok("", "GET /openapi.json", "");
        assertThat(document.unseen()).isEmpty();
    }

    private String failureOf(String who, String task) {
        Reply reply = call(who, "GET /tasks/" + task + "/result", "");
        assertThat(reply.code()).isEqualTo(409);
        return Json.text(reply.body(), "error");
    }

    @Test
    void withTlsATokenDecidesAndLendsNoRights() throws IOException {
        assertThat(team.sluice("api", "--address=0.0.0.0").errors()).contains("--tls-cert");
        Credential authority = Credential.authority("test", Instant.now(), Duration.ofDays(1));
        Credential identity = authority.server(List.of("127.0.0.1"), Instant.now());
        serve(
                new HttpClientOptions()
                        .setSsl(true)
                        .setTrustOptions(new PemTrustOptions().addCertValue(Buffer.buffer(authority.certificatePem()))),
                "--tls-cert=" + Files.writeString(folder.resolve("crt"), identity.certificatePem()),
                "--tls-key=" + Files.writeString(folder.resolve("key"), identity.keyPem()));
        assertThat(Stream.of("X-User: a", "Authorization: Bearer wrong")
                        .map(who -> call(who, "GET /tasks", "").code()))
                .containsOnly(401);
        String who = "X-User: other\nAuthorization: Bearer "
                + team.kubectl("create", "token", "default").ok().strip();
        assertThat(call(who, "GET /tasks", "").code()).isEqualTo(403);
        Stream.of("launcher-user-role", "kueue-batch-user-role")
                .forEach(role -> team.kubectl(
                                "create", "rolebinding", role, "--clusterrole=" + role, "--serviceaccount=TEAM:default")
                        .ok());
        eventually(() -> ok(who, "POST /volumes/create", "name: data, size: 1Gi"));
        String task = Json.text(
                ok(who, "POST /tasks/submit", "run: echo $A, secrets: {A: b}, volumes: {/d: data}"), "task_id");
        assertThat(ok(who, "GET /tasks/" + task + "/logs", "").stringValue()).isEqualTo("b\n");
        assertThat(Json.text(ok(who, "GET /tasks/" + task, ""), "username"))
                .isEqualTo(team.own("system:serviceaccount:TEAM:default"));
        assertThat(Stream.of("GET /tasks", "GET /volumes", "POST /tasks/stop")
                        .map(route -> call(who, route + "?all_users=true", "").code()))
                .containsOnly(403);
    }
}
