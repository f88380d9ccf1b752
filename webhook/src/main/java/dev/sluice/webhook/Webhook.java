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
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.webhook.internal.PolicyFacts;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Route;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.InstantSource;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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

    private static final int LARGE_BYTES = 256 << 10;

    /** Most of these threads wait for the API server, or for the cache to fill. */
    private static final FairExecutor.Limits REVIEWS = new FairExecutor.Limits("reviews", 20, 8, 1000);

    private static final FairExecutor.Limits LARGE_REVIEWS = new FairExecutor.Limits("large reviews", 2, 1, 8);

    /** The API server names it before the object, so a review can take its turn before it is parsed. */
    private static final Pattern NAMESPACE = Pattern.compile("\"namespace\":\"([-a-z0-9]+)\"");

    private static final int HEAD_BYTES = 2048;

    private final FairExecutor reviews;
    private final FairExecutor largeReviews;

    private Webhook(Vertx vertx) {
        reviews = new FairExecutor(vertx, REVIEWS);
        largeReviews = new FairExecutor(vertx, LARGE_REVIEWS);
    }

    public static Router router(Vertx vertx, Configuration configuration, ClusterFacts facts, InstantSource clock) {
        var webhook = new Webhook(vertx);
        var mutator = new JobMutator(configuration, facts, clock);
        Router router = Http.router(vertx);
        var budget = new BodyBudget(Runtime.getRuntime().maxMemory());
        // An owner that is not in the cache yet is read from the API server, so this one may block.
        // A release that knows nothing of the outage policy lacks the second path, and so never answers for it.
        for (String path : List.of("/mutate", "/review")) {
            budget.read(post(router, path), MAX_REVIEW_BYTES)
                    .handler(context -> webhook.review(
                            context,
                            review -> review.answer((object, findings) -> mutator.judge(review, object, findings))));
        }
        Function<Review, ObjectNode> validate = review -> review.answer((object, findings) -> Kind.named(review.kind())
                .filter(kind -> review.isAbout(kind.type()) && changesContent(review))
                .ifPresent(kind -> Rules.check(kind, object, review.old(), configuration, findings)));
        budget.read(post(router, "/validate"), MAX_REVIEW_BYTES)
                .handler(ifSmall(validate.compose(Review::parse)))
                .handler(context -> webhook.review(context, validate));
        if (facts instanceof PolicyFacts policyFacts) {
            var guard = new PolicyGuard(policyFacts, clock);
            budget.read(post(router, "/validate-policy"), MAX_REVIEW_BYTES)
                    .handler(context -> webhook.review(
                            context,
                            review -> review.answer((object, findings) -> guard.judge(review, object, findings))));
        }
        budget.read(post(router, "/convert"), MAX_CONVERSION_BYTES)
                .handler(ifSmall(ConversionReviews::answer))
                .blockingHandler(
                        context -> Http.json(context, answer(bodyOf(context), ConversionReviews::answer)), false);
        return router;
    }

    /** Namespaces take turns. Users could not, since one controller creates the pods of all. */
    private void review(RoutingContext context, Function<Review, ObjectNode> judge) {
        Buffer body = bodyOf(context);
        Matcher namespace = NAMESPACE.matcher(body.getString(0, Math.min(body.length(), HEAD_BYTES)));
        (body.length() < LARGE_BYTES ? reviews : largeReviews)
                .answer(
                        context,
                        namespace.find() ? namespace.group(1) : "",
                        () -> answer(body, judge.compose(Review::parse)));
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

    private static Handler<RoutingContext> ifSmall(Function<JsonNode, ObjectNode> judge) {
        return context -> {
            if (bodyOf(context).length() < SMALL_BYTES) {
                Http.json(context, answer(bodyOf(context), judge));
            } else {
                context.next();
            }
        };
    }

    private static Buffer bodyOf(RoutingContext context) {
        return requireNonNullElse(context.body().buffer(), Buffer.buffer());
    }

    private static byte[] answer(Buffer body, Function<JsonNode, ObjectNode> judge) {
        return Json.bytes(judge.apply(Json.parse(body.getBytes())));
    }
}
