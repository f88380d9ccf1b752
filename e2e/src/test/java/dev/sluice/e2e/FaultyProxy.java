package dev.sluice.e2e;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;

/** Stands between Sluice and the sandbox's API server, spoils a share of the writes, and can add to lists. */
final class FaultyProxy {
    private static final String EXTRA_PAGE = "extra-";

    /** Objects that a list gives before those that are stored. */
    interface ExtraItems {
        /** The items of one page from 0, with commas between them. Empty past the last. */
        Optional<Buffer> page(String path, int number);
    }

    final int port;
    final AtomicInteger faults = new AtomicInteger();
    volatile double faultRate;

    /** Watches whose URLs it matches are accepted, and then never get a byte or an end. */
    volatile Predicate<String> starves = url -> false;

    volatile ExtraItems extraItems = (path, number) -> Optional.empty();

    private final Random random;
    private final HttpClient upstream;
    private final URI server;
    private final String token;

    FaultyProxy(Vertx vertx, Path sandbox, long seed) throws IOException {
        random = new Random(seed);
        JsonNode kubeconfig = Yaml.parse(Yaml.readText(sandbox.resolve("sluice.kubeconfig")));
        server = URI.create(Json.textAt(kubeconfig, "/clusters/0/cluster/server"));
        token = Json.textAt(kubeconfig, "/users/0/user/token");
        upstream = vertx.createHttpClient(
                new HttpClientOptions()
                        .setSsl(true)
                        .setTrustOptions(new PemTrustOptions()
                                .addCertValue(Buffer.buffer(Files.readAllBytes(sandbox.resolve("pki/ca.crt"))))),
                new PoolOptions().setHttp1MaxSize(300));
        port = vertx.createHttpServer()
                .requestHandler(this::handle)
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
    }

    private void handle(HttpServerRequest request) {
        if (request.getParam("watch") != null && starves.test(request.uri())) {
            request.response().setChunked(true).writeHead();
            return;
        }
        if (answersWithExtraItems(request)) {
            return;
        }
        String uri = request.uri().replaceFirst("&continue=" + EXTRA_PAGE + "[0-9]+", "");
        boolean spoilt = !request.method().equals(HttpMethod.GET)
                && !request.path().contains("reviews")
                && random.nextDouble() < faultRate;
        int fault = spoilt ? List.of(409, 429, 500, 503, 0, 0).get(random.nextInt(6)) : -1;
        faults.addAndGet(spoilt ? 1 : 0);
        if (fault > 0) {
            request.response().setStatusCode(fault).end("{}");
            return;
        }
        request.body()
                .compose(body -> upstream.request(request.method(), server.getPort(), server.getHost(), uri)
                        .compose(forward -> {
                            request.response().closeHandler(closed -> {
                                if (!request.response().ended()) {
                                    forward.connection().close();
                                }
                            });
                            forward.headers()
                                    .setAll(request.headers())
                                    .remove("Host")
                                    .remove("Upgrade")
                                    .remove("Connection")
                                    .set("Authorization", "Bearer " + token);
                            return forward.send(body);
                        }))
                .compose(reply -> fault == 0
                        ? reply.body().compose(lost -> Future.failedFuture("the write lands, and its reply is lost"))
                        : relay(reply, request.response()))
                .onFailure(failure -> request.connection().close());
    }

    private boolean answersWithExtraItems(HttpServerRequest request) {
        String token = request.getParam("continue", "");
        if (request.getParam("limit") == null || !(token.isEmpty() || token.startsWith(EXTRA_PAGE))) {
            return false;
        }
        int number = token.isEmpty() ? 0 : Integer.parseInt(token.substring(EXTRA_PAGE.length()));
        Optional<Buffer> items = extraItems.page(request.path(), number);
        items.ifPresent(page -> {
            request.response().setChunked(true).write("{\"items\":[");
            request.response().write(page);
            request.response().end("],\"metadata\":{\"continue\":\"" + EXTRA_PAGE + (number + 1) + "\"}}");
        });
        return items.isPresent();
    }

    /** The head goes at once, since a quiet watch has no body for minutes. */
    private static Future<Void> relay(HttpClientResponse reply, HttpServerResponse response) {
        response.setStatusCode(reply.statusCode()).setChunked(true).writeHead();
        return reply.pipe().endOnFailure(false).to(response);
    }
}
