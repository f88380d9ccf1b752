package dev.sluice.cli;

import dev.sluice.certs.TrustKeeper;
import dev.sluice.controller.Controller;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.kube.http.Http;
import dev.sluice.visibility.access.Access;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.vertx.core.Vertx;
import io.vertx.core.net.HostAndPort;
import io.vertx.ext.web.Router;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Only the leader reports on queues, so that a sum over replicas counts each workload once. */
final class MetricsRoute {
    private final PrometheusMeterRegistry process = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final PrometheusMeterRegistry gauges = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final PrometheusMeterRegistry totals = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);

    final Meters meters = new Meters(gauges, totals);

    Router router(Vertx vertx, Access access, Controller controller, TrustKeeper trust) {
        Stream.of(new JvmMemoryMetrics(), new ProcessorMetrics(), new UptimeMetrics())
                .forEach(binder -> binder.bindTo(process));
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
                .register(process);
        Gauge.builder("sluice_leader", () -> controller.isLeading() ? 1 : 0).register(process);
        Gauge.builder(
                        "sluice_certificate_expiry_timestamp_seconds",
                        () -> trust.serving().credential().expiry().getEpochSecond())
                .register(process);
        Router router = Http.router(vertx);
        router.get("/metrics")
                .handler(access::authenticate)
                .handler(access::authorizePath)
                .blockingHandler(context -> context.response()
                        .putHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
                        .end(process.scrape()
                                + ofQueues(
                                        controller.isLeading(),
                                        context.request().authority())));
        return router;
    }

    /**
     * A scrape of the Service's name reaches any one replica, so each must answer it with the gauges. Not with the
     * counters: they differ between replicas, and a series that took turns would seem to start again and again.
     */
    private String ofQueues(boolean leading, @Nullable HostAndPort asked) {
        if (leading) {
            return gauges.scrape() + totals.scrape();
        }
        return asked != null && asked.host().matches("sluice-metrics-service(\\..*)?") ? gauges.scrape() : "";
    }
}
