package dev.sluice.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.kube.ApiClient;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.mockwebserver.MockWebServer;
import io.fabric8.mockwebserver.http.Dispatcher;
import io.fabric8.mockwebserver.http.MockResponse;
import io.fabric8.mockwebserver.http.RecordedRequest;
import io.vertx.core.Vertx;
import java.net.InetAddress;
import java.net.URLDecoder;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * A loopback server that answers each request from a script, and with 404 if none fits. A script's pattern is matched
 * against the end of {@code METHOD /decoded/path?query}, and the latest one that fits is used.
 */
public final class ScriptedCluster implements AutoCloseable {
    public record Call(String line, JsonNode body) {}

    private record Script(Pattern pattern, Function<Call, MockResponse> reply) {}

    public final List<Call> calls = new CopyOnWriteArrayList<>();
    public final ApiClient client;
    private final Vertx vertx = Vertx.vertx();
    private final MockWebServer server = new MockWebServer();
    private final List<Script> scripts = new CopyOnWriteArrayList<>();

    public ScriptedCluster() {
        server.setDispatcher(new Dispatcher() {
            @Override
            public MockResponse dispatch(RecordedRequest request) {
                var call = new Call(
                        request.getMethod() + " " + URLDecoder.decode(request.getPath(), UTF_8),
                        Json.parse(requireNonNullElse(request.getUtf8Body(), "").getBytes(UTF_8)));
                calls.add(call);
                return scripts.stream()
                        .filter(script -> script.pattern.matcher(call.line).matches())
                        .findFirst()
                        .map(script -> script.reply.apply(call))
                        .orElseGet(() -> failure(404, "not found"));
            }
        });
        server.start(InetAddress.getLoopbackAddress(), 0);
        Config config = Config.empty();
        config.setMasterUrl("http://127.0.0.1:" + server.getPort());
        client = new ApiClient(vertx, config);
    }

    public Reader reader(String namespace) {
        return new Reader(client, namespace);
    }

    /** {@code path} is a regular expression for the end of the path, with its query. */
    public ScriptedCluster on(String method, String path, Function<Call, MockResponse> reply) {
        scripts.add(0, new Script(Pattern.compile(method + " .*" + path), reply));
        return this;
    }

    /** Serves the object as it is at the time of each request. */
    public ScriptedCluster serve(String path, JsonNode object) {
        return on("GET", path, call -> ok(object));
    }

    /** Serves these as the list at that path, whatever its query. */
    public ScriptedCluster list(String path, JsonNode... items) {
        return on("GET", path + "(\\?.*)?", call -> ok(listOf(items)));
    }

    /** Answers as the API server does to a user who lacks the right. */
    public ScriptedCluster forbid(String method, String path) {
        return on(method, path, call -> failure(403, "it is forbidden: User \"member\" cannot do that"));
    }

    /** The calls other than reads and dry runs. */
    public List<Call> writes() {
        return calls.stream()
                .filter(call -> !call.line.startsWith("GET") && !call.line.contains("dryRun"))
                .toList();
    }

    public static JsonNode listOf(JsonNode... items) {
        ObjectNode list = Json.object().set("metadata", Json.object());
        list.putArray("items").addAll(List.of(items));
        return list;
    }

    public static MockResponse ok(JsonNode body) {
        return new MockResponse().setResponseCode(200).setBody(body.toString());
    }

    public static MockResponse failure(int code, String message) {
        return ok(Json.object("v1", "Status").put("message", message)).setResponseCode(code);
    }

    @Override
    public void close() {
        client.close();
        vertx.close().await();
        server.shutdown();
    }
}
