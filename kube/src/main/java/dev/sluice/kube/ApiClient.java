package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.internal.connection.Connection;
import dev.sluice.kube.internal.connection.Kubeconfig;
import dev.sluice.kube.internal.connection.Transport;
import dev.sluice.kube.internal.health.Progress;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.http.AsyncBody;
import io.fabric8.kubernetes.client.http.HttpRequest;
import io.fabric8.kubernetes.client.http.HttpResponse;
import io.vertx.core.Vertx;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Raw JSON calls over fabric8's transport. Its typed client is not used: it blocks, and a round trip through its models
 * changes fields that are not ours.
 */
public final class ApiClient implements AutoCloseable {
    private static final int NOT_MODIFIED = 304;

    private final Vertx vertx;
    private final Connection connection;
    private final Transport transport;
    private final String token;
    private final DiscoveryPoll discovery;
    private final Progress progress = new Progress(System::nanoTime);

    public ApiClient(Vertx vertx, Config config) {
        this(vertx, Connection.of(config));
    }

    ApiClient(Vertx vertx, Connection connection) {
        this(vertx, connection, new Transport(vertx, connection), "");
    }

    private ApiClient(Vertx vertx, Connection connection, Transport transport, String token) {
        this.vertx = vertx;
        this.connection = connection;
        this.transport = transport;
        this.token = token;
        discovery = new DiscoveryPoll(vertx, this::discoveryTag);
    }

    /** Makes clients for the same cluster that have nothing but a caller's token. They share their connections, and are never closed. */
    public Function<String, ApiClient> forTokens() {
        Connection anonymous = connection.anonymous();
        var shared = new Transport(vertx, anonymous);
        return bearer -> new ApiClient(vertx, anonymous, shared, bearer);
    }

    /** With no file, uses {@code KUBECONFIG}, the user's own file, or the pod's service account. */
    public static ApiClient connect(Vertx vertx, @Nullable Path kubeconfig) {
        return connect(vertx, kubeconfig, null);
    }

    /** With no context, uses the current one. */
    public static ApiClient connect(Vertx vertx, @Nullable Path kubeconfig, @Nullable String chosen) {
        return new ApiClient(vertx, Kubeconfig.connection(kubeconfig, chosen, System.getenv()));
    }

    public static ApiClient over(Vertx vertx, Connection connection) {
        return new ApiClient(vertx, connection);
    }

    /** Of the watches on this client, and of whatever else reports there. */
    public Progress progress() {
        return progress;
    }

    public Vertx vertx() {
        return vertx;
    }

    /** That of the context, or {@code default}. */
    public String namespace() {
        return connection.namespace();
    }

    public String server() {
        return connection.server();
    }

    /** The future never fails: a call that gets no answer is a reply with code 0. */
    public CompletableFuture<Reply> send(Request request) {
        return send(request, warning -> {});
    }

    /** The same, and hands on each {@code Warning} header before the reply. */
    public CompletableFuture<Reply> send(Request request, Consumer<String> onWarning) {
        return transport
                .send(request.path(), builder -> {
                    authorize(builder);
                    if (request.body() != null) {
                        builder.method(
                                request.method(),
                                request.contentType(),
                                request.body().toString());
                    }
                })
                .orTimeout(Transport.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                .thenApply(response -> {
                    response.headers("Warning").forEach(onWarning);
                    return replyOf(
                            response.code(),
                            requireNonNullElse(response.body(), new byte[0]),
                            requireNonNullElse(response.header("Retry-After"), ""));
                })
                .exceptionally(this::noReply);
    }

    private Reply noReply(Throwable failure) {
        return Reply.none("no answer from " + server() + ": " + rootMessage(failure));
    }

    DiscoveryPoll discovery() {
        return discovery;
    }

    private CompletableFuture<String> discoveryTag(String known) {
        return transport
                .send("/apis", builder -> {
                    authorize(builder);
                    // Only this form of the document names the kinds, and has an ETag.
                    builder.setHeader("Accept", "application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList");
                    if (!known.isEmpty()) {
                        builder.header("If-None-Match", known);
                    }
                })
                .orTimeout(Transport.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                .thenApply(response ->
                        response.code() == NOT_MODIFIED ? known : requireNonNullElse(response.header("ETag"), ""))
                .exceptionally(failure -> "");
    }

    /** Gets one page of a list, and hands on each item as it comes, on an event loop. The reply has the rest. */
    CompletableFuture<Reply> page(String path, Consumer<byte[]> onItem) {
        var splitter = new ListSplitter(onItem);
        return new Download(this, path, Transport.TIMEOUT, splitter::accept)
                .ended
                .thenApply(code -> replyOf(code, splitter.rest(), ""))
                .exceptionally(this::noReply);
    }

    /** Blocks. For start-up, not for event loops. */
    public JsonNode call(Request request) {
        Reply reply = send(request).join();
        if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
        return reply.body();
    }

    /** Blocks. Empty if there is no such object. */
    public Optional<JsonNode> find(String path) {
        Reply reply = send(Request.get(path)).join();
        if (!reply.ok() && reply.code() != 404) {
            throw new ApiException(Request.get(path), reply);
        }
        return reply.ok() ? Optional.of(reply.body()) : Optional.empty();
    }

    /** Blocks, and reads in pages. */
    public void forEach(ResourceType type, String within, String labelSelector, Consumer<JsonNode> action) {
        pages(type, within, labelSelector, path -> {
            JsonNode list = call(Request.get(path));
            list.path("items").forEach(action);
            return list;
        });
    }

    /**
     * The same with one object in memory at a time, and so with an action that runs on an event loop and must not block.
     * Returns the version of the list.
     */
    public String scan(ResourceType type, String within, String labelSelector, Consumer<JsonNode> action) {
        return pages(type, within, labelSelector, path -> {
            Reply reply = page(path, item -> action.accept(Json.parse(item))).join();
            if (!reply.ok() || !reply.body().path("metadata").isObject()) {
                throw new ApiException(Request.get(path), reply);
            }
            return reply.body();
        });
    }

    private static String pages(
            ResourceType type, String within, String labelSelector, Function<String, JsonNode> reader) {
        String page = "";
        JsonNode list;
        do {
            list = reader.apply(type.collection(within) + "?limit=500&labelSelector="
                    + URLEncoder.encode(labelSelector, UTF_8) + "&continue=" + URLEncoder.encode(page, UTF_8));
            page = Json.textAt(list, "/metadata/continue");
        } while (!page.isEmpty());
        return Json.textAt(list, "/metadata/resourceVersion");
    }

    public List<JsonNode> list(ResourceType type, String within, String labelSelector) {
        var items = new ArrayList<JsonNode>();
        forEach(type, within, labelSelector, items::add);
        return items;
    }

    /** The body flows only as it is asked for. */
    public CompletableFuture<HttpResponse<AsyncBody>> stream(
            String path, AsyncBody.Consumer<List<ByteBuffer>> consumer) {
        return transport.stream(path, this::authorize, consumer);
    }

    private void authorize(HttpRequest.Builder request) {
        if (!token.isEmpty()) {
            request.header("Authorization", "Bearer " + token);
        }
    }

    private static Reply replyOf(int code, byte[] bytes, String wait) {
        JsonNode body;
        try {
            body = Json.parse(bytes);
        } catch (InvalidInputException notJson) {
            body = Json.object().put("message", Names.cut(new String(bytes, UTF_8).strip(), 200));
        }

        return new Reply(code, body, Duration.ofSeconds(wait.matches("[0-9]{1,3}") ? Integer.parseInt(wait) : 0));
    }

    static String rootMessage(Throwable failure) {
        return failure.getCause() != null
                ? rootMessage(failure.getCause())
                : requireNonNullElse(failure.getMessage(), failure.getClass().getSimpleName());
    }

    @Override
    public void close() {
        transport.close();
    }
}
