package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.controller.Controller;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.http.Http;
import dev.sluice.visibility.VisibilityApi;
import dev.sluice.visibility.access.Access;
import dev.sluice.webhook.Webhook;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import java.time.InstantSource;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Wires the server together, and starts its parts in the one order that cannot deadlock. */
final class Server {
    private static final Logger LOG = LoggerFactory.getLogger(Server.class);

    private final Configuration configuration;
    private final ApiClient client;
    private final Vertx vertx;
    private final InstantSource clock = InstantSource.system();
    private final PrometheusMeterRegistry gauges = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final PrometheusMeterRegistry totals = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private volatile boolean serving;

    Server(Configuration configuration, ApiClient client) {
        this.configuration = configuration;
        this.client = client;
        vertx = client.vertx();
    }

    /** Returns only by failing. The API server may need our webhook to answer our own first list, so that serves first. */
    void run() {
        Configuration.Endpoints endpoints = configuration.endpoints();
        if (endpoints.health() != null) {
            Http.listen(vertx, "health checks", endpoints.health(), Http.plain(), health(endpoints));
        }
        var registrations = new Registrations(client);
        ServingCertificate certificate = certificate(registrations);
        HttpServerOptions tls =
                Http.tls(certificate.chainPem(), certificate.credential().keyPem());
        var access = new Access(client, clock);
        access.changed(client.call(Request.get(ResourceType.CONFIG_MAP.path(Access.TRUST))), false);
        try (var controller = new Controller(configuration, client, clock, new Meters(gauges, totals));
                var trust = new Watcher(
                        client,
                        ResourceType.CONFIG_MAP.collection(Access.TRUST.namespace()),
                        Map.of("fieldSelector", "metadata.name=" + Access.TRUST.name()),
                        access)) {
            Http.listen(
                    vertx,
                    "the webhook",
                    endpoints.webhook(),
                    tls,
                    Webhook.router(vertx, configuration, new CachedFacts(controller, client), clock));
            Http.listen(
                    vertx,
                    "the visibility API",
                    endpoints.visibility(),
                    Http.askingForCertificates(tls),
                    VisibilityApi.router(vertx, access, controller::view, controller, clock));
            if (endpoints.metrics() != null) {
                Http.listen(vertx, "metrics", endpoints.metrics(), Http.askingForCertificates(tls), metrics(access));
            }
            Optional.ofNullable(certificate.authorityPem()).ifPresent(registrations::publish);
            serving = true;
            trust.start();
            controller.start();
            Futures.logFailure(controller
                    .synced()
                    .thenRun(() ->
                            LOG.info("Sluice {} is admitting workloads on {}", Sluice.version(), client.server())));
            controller.stopped().join();
        }
    }

    private ServingCertificate certificate(Registrations registrations) {
        Configuration.Certificates settings = configuration.certificates();
        if (!settings.managed()) {
            return ServingCertificate.fromDirectory(settings.directory());
        }
        SortedSet<String> hosts = registrations.hosts();
        Stream.of(settings.serviceName(), "sluice-metrics-service")
                .forEach(service -> hosts.add(service + "." + configuration.namespace() + ".svc"));
        return ServingCertificate.fromSecret(
                client, new Key(configuration.namespace(), settings.secretName()), hosts, clock.instant());
    }

    /** Readiness does not wait for the cache: filling it can need the conversion webhook, and so a ready pod. */
    private Router health(Configuration.Endpoints endpoints) {
        Router router = Http.router(vertx);
        router.get(endpoints.livenessPath()).handler(context -> context.end("ok"));
        router.get(endpoints.readinessPath())
                .handler(context ->
                        context.response().setStatusCode(serving ? 200 : 503).end(serving ? "ok" : "starting"));
        return router;
    }

    private Router metrics(Access access) {
        Stream.of(new JvmMemoryMetrics(), new ProcessorMetrics(), new UptimeMetrics())
                .forEach(binder -> binder.bindTo(gauges));
        Gauge.builder("kueue_build.info", () -> 1)
                .tags(
                        "git_version",
                        "sluice-" + Sluice.version(),
                        "git_commit",
                        "",
                        "build_date",
                        "",
                        "go_version",
                        "",
                        "compiler",
                        "java " + Runtime.version().feature(),
                        "platform",
                        System.getProperty("os.name").toLowerCase(Locale.ROOT) + "/" + System.getProperty("os.arch"))
                .register(gauges);
        Router router = Http.router(vertx);
        router.get("/metrics")
                .handler(access::authenticate)
                .handler(access::authorizePath)
                .blockingHandler(context -> context.response()
                        .putHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
                        .end(gauges.scrape() + totals.scrape()));
        return router;
    }
}
