package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.kube.http.Http;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Liveness and readiness. Readiness does not wait for the cache: filling it can need the conversion webhook, and so a ready pod. */
record Probes(BooleanSupplier serving, Supplier<Optional<String>> stall) {
    Router router(Vertx vertx, Configuration.Endpoints endpoints) {
        Router router = Http.router(vertx);
        router.get(endpoints.livenessPath()).handler(context -> answer(context, 500, stall.get()));
        router.get(endpoints.readinessPath())
                .handler(context ->
                        answer(context, 503, serving.getAsBoolean() ? stall.get() : Optional.of("not serving")));
        return router;
    }

    private static void answer(RoutingContext context, int failure, Optional<String> problem) {
        context.response().setStatusCode(problem.isEmpty() ? 200 : failure).end(problem.orElse("ok"));
    }
}
