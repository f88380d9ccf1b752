package dev.sluice.kube.http;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.kube.internal.serving.Requests;
import io.vertx.core.Context;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.impl.RoutingContextInternal;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Reads one request's body within a {@link BodyBudget} and a time limit. */
final class Upload {
    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);
    private static final Duration LONGEST_UPLOAD = Duration.ofSeconds(30);

    /** What a JSON value costs beside its text, in bytes of text. */
    private static final int UNITS_PER_VALUE = 8;

    final String user;
    /** The budget guards it. */
    long charged;

    private final BodyBudget budget;
    private final RoutingContext context;
    private final Context thread;
    private final int limit;
    private final long began = System.nanoTime();
    private long lastHeard = began;
    private long timer = -1;
    /** Null once it has been handed on or refused. */
    private @Nullable Buffer body = Buffer.buffer();

    Upload(BodyBudget budget, RoutingContext context, int limit) {
        this.budget = budget;
        this.context = context;
        this.limit = limit;
        thread = context.vertx().getOrCreateContext();
        user = Requests.userOf(context);
    }

    void start() {
        HttpServerRequest request = context.request();
        String declared = requireNonNullElse(request.getHeader("Content-Length"), "");
        if (declared.matches("[0-9]{1,18}") && Long.parseLong(declared) > limit) {
            throw tooLarge();
        }
        if (request.isEnded() || context.response().closed()) {
            finish();
            return;
        }
        if ("100-continue".equalsIgnoreCase(request.getHeader("Expect"))) {
            context.response().writeContinue();
        }
        timer = context.vertx().setPeriodic(1000, tick -> checkPace());
        context.addEndHandler(ended -> {
            stop();
            budget.release(this);
        });
        request.handler(this::take).endHandler(end -> finish()).resume();
    }

    private StatusException tooLarge() {
        return new StatusException(413, "the request body is larger than " + (limit >> 20) + " MiB");
    }

    private void take(Buffer chunk) {
        if (body == null) {
            return;
        }
        lastHeard = System.nanoTime();
        try {
            if (body.length() + chunk.length() > limit) {
                throw tooLarge();
            }
            budget.charge(this, unitsOf(chunk.getBytes()));
            body.appendBuffer(chunk);
        } catch (StatusException refusal) {
            refuse(refusal);
        }
    }

    private static long unitsOf(byte[] json) {
        long units = json.length;
        for (byte each : json) {
            units += each == '{' || each == '[' || each == ',' ? UNITS_PER_VALUE : 0;
        }
        return units;
    }

    private void checkPace() {
        long now = System.nanoTime();
        if (now - lastHeard > LONGEST_PAUSE.toNanos() || now - began > LONGEST_UPLOAD.toNanos()) {
            refuse(new StatusException(408, "the request body came too slowly"));
        }
    }

    private void finish() {
        Buffer whole = stop();
        if (whole != null) {
            budget.arrived(this);
            ((RoutingContextInternal) context).setBody(whole);
            context.next();
        }
    }

    /** Any thread may call this. */
    void abandon(StatusException refusal) {
        thread.runOnContext(now -> refuse(refusal));
    }

    private void refuse(StatusException refusal) {
        if (stop() != null) {
            context.fail(refusal);
        }
    }

    private @Nullable Buffer stop() {
        context.vertx().cancelTimer(timer);
        Buffer soFar = body;
        body = null;
        return soFar;
    }
}
