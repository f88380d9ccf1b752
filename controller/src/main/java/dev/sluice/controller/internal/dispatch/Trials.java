package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;

/** Asks one worker what would become of each shape, one question at a time. */
final class Trials {
    enum Fit {
        NOW,
        BY_EVICTION,
        LATER,
        NEVER,
        /** It cannot be asked, as Kueue cannot. */
        UNKNOWN
    }

    /** {@code start} is {@link Instant#MAX} if it has no estimate. */
    record Answer(Fit fit, Instant start, int ahead, Instant askedAt) {
        static final Comparator<Answer> BEST_FIRST =
                Comparator.comparing(Answer::fit).thenComparing(Answer::start).thenComparingInt(Answer::ahead);
    }

    private static final ResourceType QUEUES =
            new ResourceType("visibility." + Kind.GROUP, Kind.V1BETA2, "LocalQueue", "localqueues");

    private static final Duration LONGEST_REST = Duration.ofSeconds(5);

    private final DispatchContext context;
    private final Worker worker;
    private final Function<Shape, Optional<Dispatch>> examples;
    private final BiConsumer<Shape, Answer> listener;
    private final Set<Shape> urgent = new LinkedHashSet<>();
    private final Set<Shape> routine = new LinkedHashSet<>();
    private boolean asking;
    private Instant restsUntil = Instant.MIN;

    Trials(
            DispatchContext context,
            Worker worker,
            Function<Shape, Optional<Dispatch>> examples,
            BiConsumer<Shape, Answer> listener) {
        this.context = context;
        this.worker = worker;
        this.examples = examples;
        this.listener = listener;
    }

    /** For a workload that waits for the answer. */
    void askNow(Shape shape) {
        routine.remove(shape);
        urgent.add(shape);
        next();
    }

    /** A trial copies the worker's engine, so these take no more than a fifth of its time. */
    void askSoon(Shape shape) {
        if (!urgent.contains(shape)) {
            routine.add(shape);
        }
        next();
    }

    private void next() {
        while (!asking && !(urgent.isEmpty() && routine.isEmpty())) {
            if (urgent.isEmpty() && restsUntil.isAfter(context.now())) {
                context.loop.timers().set(this, restsUntil, this::next);
                return;
            }
            Set<Shape> due = urgent.isEmpty() ? routine : urgent;
            Shape shape = due.iterator().next();
            due.remove(shape);
            examples.apply(shape)
                    .filter(example -> worker.isConnected() && context.workers.leads())
                    .ifPresent(example -> ask(shape, example));
        }
    }

    private void ask(Shape shape, Dispatch example) {
        asking = true;
        Instant asked = context.now();
        Request request = Request.post(
                QUEUES.path(shape.localQueue()) + "/trial",
                new CopyDrafts(context.configuration, example, worker.name).ungatedWorkload());
        Futures.logFailure(worker.send(request)
                .thenAcceptAsync(
                        reply -> {
                            asking = false;
                            restsUntil = context.now()
                                    .plus(Collections.min(List.of(
                                            LONGEST_REST,
                                            Duration.between(asked, context.now())
                                                    .multipliedBy(4))));
                            listener.accept(shape, answerOf(reply, asked));
                            next();
                        },
                        context.loop.background().loop()));
    }

    private static Answer answerOf(Reply reply, Instant asked) {
        JsonNode body = reply.body();
        if (!reply.ok()) {
            return new Answer(reply.code() == 400 ? Fit.NEVER : Fit.UNKNOWN, Instant.MAX, 0, asked);
        }
        int evictions = body.path("evictions").intValue(0);
        if (body.path("startsNow").booleanValue(false)) {
            return new Answer(evictions == 0 ? Fit.NOW : Fit.BY_EVICTION, Instant.MAX, evictions, asked);
        }
        return new Answer(
                body.at("/waitingFor/neverFits").booleanValue(false) ? Fit.NEVER : Fit.LATER,
                startIn(body),
                body.path("positionInClusterQueue").intValue(0),
                asked);
    }

    private static Instant startIn(JsonNode body) {
        try {
            return Instant.parse(Json.textAt(body, "/estimatedStart/time"));
        } catch (DateTimeParseException noEstimate) {
            return Instant.MAX;
        }
    }
}
