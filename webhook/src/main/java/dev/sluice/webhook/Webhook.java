package dev.sluice.webhook;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.validation.Rules;
import dev.sluice.kube.http.BodyBudget;
import dev.sluice.kube.http.Http;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Route;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.InstantSource;
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The routes that the API server calls. */
public final class Webhook {
    /** The API server takes objects of up to 3 MiB, and a review can hold two. */
    static final int MAX_REVIEW_BYTES = 7 << 20;
    /** One conversion can hold a whole list. */
    private static final int MAX_CONVERSION_BYTES = 64 << 20;

    /** Answering so little takes less than handing it to another thread would. */
    private static final int SMALL_BYTES = 32 << 10;

    private Webhook() {}

    public static Router router(Vertx vertx, Configuration configuration, ClusterFacts facts, InstantSource clock) {
        var mutator = new JobMutator(configuration, facts, clock);
        Router router = Http.router(vertx);
        var budget = new BodyBudget(Runtime.getRuntime().maxMemory());
        // An owner that is not in the cache yet is read from the API server, so this one may block.
        serve(budget.read(post(router, "/mutate"), MAX_REVIEW_BYTES), 0, body -> {
            Review review = Review.parse(body);
            return review.answer((object, findings) -> mutator.judge(review, object, findings));
        });
        serve(budget.read(post(router, "/validate"), MAX_REVIEW_BYTES), SMALL_BYTES, body -> {
            Review review = Review.parse(body);
            return review.answer((object, findings) -> Kind.named(review.kind())
                    .filter(kind -> review.isAbout(kind.type()) && changesContent(review))
                    .ifPresent(kind -> Rules.check(kind, object, review.old(), configuration, findings)));
        });
        serve(budget.read(post(router, "/convert"), MAX_CONVERSION_BYTES), SMALL_BYTES, ConversionReviews::answer);
        return router;
    }

    /** An object that was stored before some rule existed must still be able to lose its finalizers. */
    private static boolean changesContent(Review review) {
        return review.isCreation()
                || Stream.of(
                                "/spec",
                                "/status",
                                "/metadata/annotations",
                                "/metadata/labels/" + Patches.escape(QuotaKeys.ENFORCEMENT))
                        .anyMatch(part ->
                                !review.object().at(part).equals(review.old().at(part)));
    }

    private static Route post(Router router, String path) {
        return router.post(path).consumes("application/json");
    }

    /** A body of at least {@code inlineBytes} is answered off the event loop. */
    private static void serve(Route route, int inlineBytes, Function<JsonNode, ObjectNode> answer) {
        Handler<RoutingContext> respond = context -> {
            Buffer body = requireNonNullElse(context.body().buffer(), Buffer.buffer());
            Http.json(context, Json.bytes(answer.apply(Json.parse(body.getBytes()))));
        };
        route.handler(context -> {
                    if (Math.max(0, context.body().length()) < inlineBytes) {
                        respond.handle(context);
                    } else {
                        context.next();
                    }
                })
                .blockingHandler(respond, false);
    }
}
