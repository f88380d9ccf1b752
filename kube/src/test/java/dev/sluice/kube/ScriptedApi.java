package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.mockwebserver.MockWebServer;
import io.fabric8.mockwebserver.http.Dispatcher;
import io.fabric8.mockwebserver.http.MockResponse;
import io.fabric8.mockwebserver.http.RecordedRequest;
import io.vertx.core.Vertx;
import java.net.InetAddress;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import tools.jackson.databind.JsonNode;

/** A loopback server that gives scripted replies in order, and 503 once they run out. */
public final class ScriptedApi implements AutoCloseable {
    public record Call(String method, String path, JsonNode body) {}

    public final Vertx vertx = Vertx.vertx();
    public final ApiClient client;
    public final List<Call> calls = new CopyOnWriteArrayList<>();
    private final MockWebServer server = new MockWebServer();
    private final Queue<MockResponse> replies = new ConcurrentLinkedQueue<>();

    public ScriptedApi() {
        server.setDispatcher(new Dispatcher() {
            @Override
            public MockResponse dispatch(RecordedRequest request) {
                calls.add(new Call(
                        request.getMethod(),
                        request.getPath(),
                        Json.parse(requireNonNullElse(request.getUtf8Body(), "").getBytes(UTF_8))));
                return requireNonNullElse(replies.poll(), new MockResponse().setResponseCode(503));
            }
        });
        server.start(InetAddress.getLoopbackAddress(), 0);
        Config config = Config.empty();
        config.setMasterUrl("http://127.0.0.1:" + server.getPort());
        client = new ApiClient(vertx, config);
    }

    public ScriptedApi reply(int code, Object body) {
        return reply(new MockResponse().setResponseCode(code).setBody(body.toString()));
    }

    public ScriptedApi reply(MockResponse response) {
        replies.add(response);
        return this;
    }

    public List<String> methods() {
        return calls.stream().map(Call::method).toList();
    }

    @Override
    public void close() {
        client.close();
        vertx.close().await();
        server.shutdown();
    }
}
