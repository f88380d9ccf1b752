package dev.sluice.kube.http;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.kube.internal.serving.ConnectionLimit;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.tls.Pem;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.TrustOptions;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.concurrent.CompletionException;
import javax.net.ssl.X509TrustManager;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts servers, and answers in JSON. */
public final class Http {
    private static final Logger LOG = LoggerFactory.getLogger(Http.class);
    private static final int IDLE_SECONDS = 120;
    /** The API server passes on each of a user's groups as a header. */
    private static final int MAX_HEADER_BYTES = 128 << 10;

    private Http() {}

    /** A router that answers every failure with a {@code Status}. */
    public static Router router(Vertx vertx) {
        Router router = Router.router(vertx);
        router.route().failureHandler(Http::fail);
        for (int code : List.of(400, 404, 405, 406, 415)) {
            router.errorHandler(code, context -> answer(context, new StatusException(code, describe(code))));
        }
        return router;
    }

    private static void fail(RoutingContext context) {
        Throwable failure =
                context.failure() instanceof CompletionException wrapper ? wrapper.getCause() : context.failure();
        if (failure instanceof StatusException status) {
            answer(context, status);
        } else if (failure instanceof InvalidInputException invalid) {
            answer(context, new StatusException(400, invalid.reason()));
        } else if (context.statusCode() >= 400 && context.statusCode() < 500) {
            answer(context, new StatusException(context.statusCode(), describe(context.statusCode())));
        } else if (!context.response().closed()) {
            LOG.error(
                    "Cannot answer {} {}",
                    context.request().method(),
                    context.request().path(),
                    failure);
            answer(context, new StatusException(500, "internal error; see Sluice's log"));
        }
    }

    private static String describe(int code) {
        return switch (code) {
            case 404 -> "the server could not find the requested resource";
            case 405 -> "the server does not allow this method on the requested resource";
            case 413 -> "the request body is too large";
            default -> "the request is malformed";
        };
    }

    private static void answer(RoutingContext context, StatusException failure) {
        if (!context.response().headWritten() && !context.response().closed()) {
            Requests.refuse(context, failure.code());
            json(context, Json.bytes(failure.status()));
        }
    }

    public static void json(RoutingContext context, byte[] body) {
        context.response().putHeader("Content-Type", "application/json").end(Buffer.buffer(body));
    }

    public static HttpServerOptions plain() {
        HttpServerOptions options =
                new HttpServerOptions().setIdleTimeout(IDLE_SECONDS).setMaxHeaderSize(MAX_HEADER_BYTES);
        return options.setInitialSettings(options.getInitialSettings().setMaxHeaderListSize(MAX_HEADER_BYTES));
    }

    public static HttpServerOptions tls(String certificatePem, String keyPem) {
        return plain().setSsl(true).setUseAlpn(true).setKeyCertOptions(Pem.presenting(certificatePem, keyPem));
    }

    /**
     * Asks for a client certificate and takes any. The handshake proves only that the client has the key. Who signed
     * it is judged on each request, so a CA that is withdrawn loses its open connections too.
     */
    public static HttpServerOptions askingForCertificates(HttpServerOptions tls) {
        return new HttpServerOptions(tls)
                .setClientAuth(ClientAuth.REQUEST)
                .setTrustOptions(TrustOptions.wrap(new X509TrustManager() {
                    @Override
                    public void checkClientTrusted(X509Certificate[] chain, String authType) {}

                    @Override
                    public void checkServerTrusted(X509Certificate[] chain, String authType)
                            throws CertificateException {
                        throw new CertificateException("this trust manager is for servers");
                    }

                    @Override
                    public X509Certificate[] getAcceptedIssuers() {
                        return new X509Certificate[0];
                    }
                }));
    }

    /** Blocks until the server listens. */
    public static HttpServer listen(
            Vertx vertx, String purpose, Configuration.Address address, HttpServerOptions options, Router router) {
        var connections = new ConnectionLimit();
        try {
            return vertx.createHttpServer(options)
                    .connectionHandler(connections::opened)
                    .requestHandler(request -> {
                        connections.used(request.connection());
                        router.handle(request);
                    })
                    .listen(address.port(), address.host())
                    .toCompletionStage()
                    .toCompletableFuture()
                    .join();
        } catch (CompletionException e) {
            throw new InvalidInputException(
                    "cannot serve " + purpose + " on " + address.host() + ":" + address.port() + ": "
                            + requireNonNullElse(e.getCause(), e).getMessage(),
                    e);
        }
    }
}
