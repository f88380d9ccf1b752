package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.http.AsyncBody;
import io.fabric8.kubernetes.client.http.HttpClient;
import io.fabric8.kubernetes.client.http.HttpRequest;
import io.fabric8.kubernetes.client.http.HttpResponse;
import io.fabric8.kubernetes.client.vertx5.Vertx5HttpClientFactory;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.ext.web.client.WebClientOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Raw JSON calls over fabric8's transport, which brings kubeconfigs, credential plugins and token refresh. Its typed
 * client is not used: it blocks, and a round trip through its models changes fields that are not ours.
 */
public final class ApiClient implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(30);

    private final Vertx vertx;
    private final HttpClient http;
    private final String server;
    private final String namespace;
    private final Config config;
    private final String token;

    public ApiClient(Vertx vertx, Config config) {
        this.vertx = vertx;
        this.config = config;
        token = "";
        server = config.getMasterUrl().replaceAll("/$", "");
        namespace = requireNonNullElse(config.getNamespace(), "default");
        // fabric8 would also repeat a POST whose reply was lost. Callers know better what is safe to repeat.
        config.setRequestRetryBackoffLimit(0);
        config.setUserAgent("sluice");
        matchKeyAlgorithm(config);
        boolean secure = server.startsWith("https:");
        http = new Vertx5HttpClientFactory(vertx) {
            @Override
            protected void additionalConfig(WebClientOptions web, WebSocketClientOptions sockets, PoolOptions pool) {
                if (secure) {
                    web.setProtocolVersion(HttpVersion.HTTP_2).setUseAlpn(true);
                    pool.setHttp2MaxSize(2);
                }
            }
        }.newBuilder(config).build();
    }

    private ApiClient(ApiClient shared, String token) {
        this.token = token;
        vertx = shared.vertx;
        http = shared.http;
        server = shared.server;
        namespace = shared.namespace;
        config = shared.config;
    }

    /** Makes clients for the same cluster that have nothing but a caller's token. They share their connections, and are never closed. */
    public Function<String, ApiClient> forTokens() {
        Config bare = Config.empty();
        bare.setMasterUrl(config.getMasterUrl());
        bare.setNamespace(namespace);
        bare.setCaCertData(config.getCaCertData());
        bare.setCaCertFile(config.getCaCertFile());
        bare.setTrustCerts(config.isTrustCerts());
        bare.setDisableHostnameVerification(config.isDisableHostnameVerification());
        bare.setTlsServerName(config.getTlsServerName());
        bare.setHttpsProxy(config.getHttpsProxy());
        bare.setNoProxy(config.getNoProxy());
        var anonymous = new ApiClient(vertx, bare);
        return bearer -> new ApiClient(anonymous, bearer);
    }

    /** fabric8 takes every PKCS #8 key for RSA. The certificate says what it really is. */
    private static void matchKeyAlgorithm(Config config) {
        String data = requireNonNullElse(config.getClientCertData(), "");
        String file = requireNonNullElse(config.getClientCertFile(), "");
        if (data.isEmpty() && file.isEmpty()) {
            return;
        }
        try {
            byte[] pem = data.isEmpty()
                    ? Files.readAllBytes(Path.of(file))
                    : Base64.getMimeDecoder().decode(data);
            config.setClientKeyAlgo(CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(pem))
                    .getPublicKey()
                    .getAlgorithm());
        } catch (CertificateException | IOException | IllegalArgumentException e) {
            throw new InvalidInputException("cannot read the client certificate: " + e, e);
        }
    }

    /** With no file, uses {@code KUBECONFIG}, the user's own file, or the pod's service account. */
    public static ApiClient connect(Vertx vertx, @Nullable Path kubeconfig) {
        return connect(vertx, kubeconfig, null);
    }

    /** With no context, uses the current one. */
    public static ApiClient connect(Vertx vertx, @Nullable Path kubeconfig, @Nullable String chosen) {
        if (kubeconfig == null) {
            Config config = Config.autoConfigure(chosen);
            if (chosen != null
                    && config.getContexts().stream().noneMatch(context -> chosen.equals(context.getName()))) {
                throw new InvalidInputException("the kubeconfig has no context \"" + chosen + "\"");
            }
            if (config.getCurrentContext() == null
                    && System.getenv("KUBERNETES_SERVICE_HOST") == null
                    && System.getenv("KUBERNETES_MASTER") == null) {
                throw new InvalidInputException("found no cluster. Set KUBECONFIG, or give --kubeconfig");
            }
            return new ApiClient(vertx, config);
        }
        return InvalidInputException.at(kubeconfig.toString(), () -> {
            ObjectNode tree = Yaml.parse(Yaml.readText(kubeconfig));
            if (chosen != null
                    && !tree.path("contexts").findValuesAsString("name").contains(chosen)) {
                throw new InvalidInputException("there is no context \"" + chosen + "\"");
            }
            String context = requireNonNullElse(chosen, Json.text(tree, "current-context"));
            tree.put("current-context", context);
            if (!tree.path("contexts").findValuesAsString("name").contains(context)
                    || tree.path("clusters").findValues("server").isEmpty()) {
                throw new InvalidInputException("not a kubeconfig whose current-context names a context with a server");
            }
            anchorPaths(tree, requireNonNull(kubeconfig.toAbsolutePath().getParent()));
            try {
                return new ApiClient(vertx, Config.fromKubeconfig(tree.toString()));
            } catch (RuntimeException e) {
                throw new InvalidInputException("cannot use this kubeconfig: " + rootMessage(e), e);
            }
        });
    }

    /** A kubeconfig's paths are relative to its folder, which fabric8 cannot know of a text that we have decoded. */
    private static void anchorPaths(JsonNode kubeconfig, Path folder) {
        for (String field :
                List.of("certificate-authority", "client-certificate", "client-key", "tokenFile", "command")) {
            for (JsonNode parent : kubeconfig.findParents(field)) {
                String path = Json.text(parent, field);
                if (!path.isEmpty() && (!field.equals("command") || path.contains("/"))) {
                    ((ObjectNode) parent).put(field, folder.resolve(path).toString());
                }
            }
        }
    }

    public Vertx vertx() {
        return vertx;
    }

    /** That of the context, or {@code default}. */
    public String namespace() {
        return namespace;
    }

    public String server() {
        return server;
    }

    /** The future never fails: a call that gets no answer is a reply with code 0. */
    public CompletableFuture<Reply> send(Request request) {
        HttpRequest.Builder builder = builder(request.path());
        if (request.body() != null) {
            builder.method(
                    request.method(), request.contentType(), request.body().toString());
        }
        return http.sendAsync(builder.build(), byte[].class)
                .orTimeout(TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                .thenApply(ApiClient::replyOf)
                .exceptionally(failure -> Reply.none("no answer from " + server + ": " + rootMessage(failure)));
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
        String page = "";
        do {
            JsonNode list = call(Request.get(type.collection(within) + "?limit=500&labelSelector="
                    + URLEncoder.encode(labelSelector, UTF_8) + "&continue=" + URLEncoder.encode(page, UTF_8)));
            list.path("items").forEach(action);
            page = Json.textAt(list, "/metadata/continue");
        } while (!page.isEmpty());
    }

    public List<JsonNode> list(ResourceType type, String within, String labelSelector) {
        var items = new ArrayList<JsonNode>();
        forEach(type, within, labelSelector, items::add);
        return items;
    }

    /** The body flows only as it is asked for. */
    public CompletableFuture<HttpResponse<AsyncBody>> stream(
            String path, AsyncBody.Consumer<List<ByteBuffer>> consumer) {
        return http.consumeBytes(builder(path).forStreaming().build(), consumer);
    }

    private HttpRequest.Builder builder(String path) {
        HttpRequest.Builder builder = http.newHttpRequestBuilder()
                .uri(server + path)
                .header("Accept", "application/json")
                .timeout(TIMEOUT.toSeconds(), TimeUnit.SECONDS);
        return token.isEmpty() ? builder : builder.header("Authorization", "Bearer " + token);
    }

    private static Reply replyOf(HttpResponse<byte[]> response) {
        byte[] bytes = requireNonNullElse(response.body(), new byte[0]);
        JsonNode body;
        try {
            body = Json.parse(bytes);
        } catch (InvalidInputException notJson) {
            body = Json.object().put("message", Names.cut(new String(bytes, UTF_8).strip(), 200));
        }
        String wait = requireNonNullElse(response.header("Retry-After"), "");
        return new Reply(
                response.code(), body, Duration.ofSeconds(wait.matches("[0-9]{1,3}") ? Integer.parseInt(wait) : 0));
    }

    static String rootMessage(Throwable failure) {
        return failure.getCause() != null
                ? rootMessage(failure.getCause())
                : requireNonNullElse(failure.getMessage(), failure.getClass().getSimpleName());
    }

    @Override
    public void close() {
        http.close();
    }
}
