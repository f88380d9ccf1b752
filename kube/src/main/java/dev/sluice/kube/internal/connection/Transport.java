package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.kube.internal.tls.Pem;
import io.fabric8.kubernetes.client.http.AsyncBody;
import io.fabric8.kubernetes.client.http.HttpClient;
import io.fabric8.kubernetes.client.http.HttpRequest;
import io.fabric8.kubernetes.client.http.HttpResponse;
import io.fabric8.kubernetes.client.vertx5.Vertx5HttpClientFactory;
import io.vertx.core.Vertx;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientBuilder;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.core.internal.VertxInternal;
import io.vertx.core.internal.VertxWrapper;
import io.vertx.core.net.AddressResolver;
import io.vertx.core.net.SocketAddress;
import io.vertx.ext.web.client.WebClientOptions;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;

/** Sends requests over a {@link Connection}, with credentials that are up to date, on sockets that are known to be alive. */
public final class Transport implements AutoCloseable {
    public static final Duration TIMEOUT = Duration.ofSeconds(30);

    private static final int UNAUTHORIZED = 401;

    /** With HTTP/2's usual 64 KiB, the API server would wait for us many times in each page of a list. */
    private static final int STREAM_WINDOW = 512 << 10;

    private final Vertx vertx;
    private final Connection connection;
    private final URI server;
    private final String base;
    private Identity presented;
    private HttpClient http;

    public Transport(Vertx vertx, Connection connection) {
        this.vertx = vertx;
        this.connection = connection;
        server = URI.create(connection.server());
        if (isRenamed() && connection.proxy != null) {
            throw new InvalidInputException("tls-server-name: cannot be honoured through a proxy");
        }
        // TLS asks for the name in the URL, so that is the one to expect, and the resolver leads it to the server.
        base = isRenamed() ? "https://" + connection.tlsName + ":" + port() + server.getRawPath() : connection.server();
        presented = connection.identities.current().join();
        http = open(presented);
    }

    private boolean isEncrypted() {
        return server.getScheme().equals("https");
    }

    private boolean isRenamed() {
        return isEncrypted() && !connection.tlsName.isEmpty() && !connection.tlsName.equals(server.getHost());
    }

    private int port() {
        return server.getPort() >= 0 ? server.getPort() : 443;
    }

    /** A request that is refused as unauthorized has done nothing, so it is sent once more if there are new credentials. */
    public CompletableFuture<HttpResponse<byte[]>> send(String path, Consumer<HttpRequest.Builder> details) {
        Function<Identity, CompletableFuture<HttpResponse<byte[]>>> attempt =
                identity -> call(identity, path, details, (client, request) -> client.sendAsync(request, byte[].class));
        return connection
                .identities
                .current()
                .thenCompose(identity -> attempt.apply(identity)
                        .thenCompose(response -> response.code() != UNAUTHORIZED
                                ? CompletableFuture.completedFuture(response)
                                : connection
                                        .identities
                                        .after(identity)
                                        .thenCompose(next ->
                                                next.until(identity.expiry()).equals(identity)
                                                        ? CompletableFuture.completedFuture(response)
                                                        : attempt.apply(next))));
    }

    /** A stream that is refused as unauthorized has the credentials renewed for the next. */
    public CompletableFuture<HttpResponse<AsyncBody>> stream(
            String path, Consumer<HttpRequest.Builder> details, AsyncBody.Consumer<List<ByteBuffer>> consumer) {
        return connection
                .identities
                .current()
                .thenCompose(identity -> call(
                                identity,
                                path,
                                details.andThen(HttpRequest.Builder::forStreaming),
                                (client, request) -> client.consumeBytes(request, consumer))
                        .thenCompose(response -> response.code() != UNAUTHORIZED
                                ? CompletableFuture.completedFuture(response)
                                : connection.identities.after(identity).thenApply(next -> response)));
    }

    private <T> CompletableFuture<T> call(
            Identity identity,
            String path,
            Consumer<HttpRequest.Builder> details,
            BiFunction<HttpClient, HttpRequest, CompletableFuture<T>> sender) {
        HttpClient client = clientOf(identity);
        HttpRequest.Builder request = client.newHttpRequestBuilder()
                .uri(base + path)
                .header("Accept", "application/json")
                .timeout(TIMEOUT.toSeconds(), TimeUnit.SECONDS);
        connection.headers.forEach((name, values) -> values.forEach(value -> request.header(name, value)));
        if (!identity.authorization().isEmpty()) {
            request.header("Authorization", identity.authorization());
        }
        details.accept(request);
        return sender.apply(client, request.build());
    }

    /** A socket keeps the certificate that it began with, so a new one needs new sockets. */
    private synchronized HttpClient clientOf(Identity identity) {
        if (!identity.certificatePem().equals(presented.certificatePem())) {
            HttpClient earlier = http;
            http = open(identity);
            presented = identity;
            vertx.setTimer(TIMEOUT.toMillis(), timer -> earlier.close());
        }
        return http;
    }

    private HttpClient open(Identity identity) {
        return new Vertx5HttpClientFactory(new Hooks()) {
            @Override
            protected void additionalConfig(WebClientOptions web, WebSocketClientOptions sockets, PoolOptions pool) {
                if (connection.proxy != null) {
                    web.setProxyOptions(connection.proxy);
                }
                if (isEncrypted()) {
                    secure(web, identity);
                    pool.setHttp2MaxSize(2);
                }
            }
        }.newBuilder(connection.config).build();
    }

    private void secure(WebClientOptions web, Identity identity) {
        web.setProtocolVersion(HttpVersion.HTTP_2)
                .setUseAlpn(true)
                .setInitialSettings(new Http2Settings().setInitialWindowSize(STREAM_WINDOW))
                .setHttp2ConnectionWindowSize(16 * STREAM_WINDOW)
                .setVerifyHost(!connection.config.isDisableHostnameVerification());
        if (!connection.authorityPem.isEmpty()) {
            web.setTrustOptions(
                    InvalidInputException.at("certificate-authority", () -> Pem.trusting(connection.authorityPem)));
        }
        if (!identity.certificatePem().isEmpty()) {
            web.setKeyCertOptions(InvalidInputException.at(
                    "client-certificate", () -> Pem.presenting(identity.certificatePem(), identity.keyPem())));
        }
    }

    /** fabric8 builds the Vert.x client itself, and this is the only way to the hooks that it leaves out. */
    private final class Hooks extends VertxWrapper {
        Hooks() {
            super((VertxInternal) vertx);
        }

        @Override
        public HttpClientAgent createHttpClient(HttpClientOptions options, PoolOptions pool) {
            HttpClientBuilder builder = vertx.httpClientBuilder()
                    .with(options)
                    .with(pool)
                    .withConnectHandler(socket -> Heartbeat.watch(vertx, socket));
            if (isRenamed()) {
                var real = SocketAddress.inetSocketAddress(port(), server.getHost());
                builder.withAddressResolver(AddressResolver.mappingResolver(name -> List.of(real)));
            }
            return builder.build();
        }
    }

    @Override
    public synchronized void close() {
        http.close();
    }
}
