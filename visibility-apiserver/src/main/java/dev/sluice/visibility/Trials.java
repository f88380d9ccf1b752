package dev.sluice.visibility;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.scheduler.forecast.Outlook;
import dev.sluice.scheduler.forecast.WhatIf;
import io.vertx.core.Vertx;
import io.vertx.core.WorkerExecutor;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.RoutingContext;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import tools.jackson.databind.node.ObjectNode;

/** Answers "what if I submitted this?". Each answer copies the engine, so they are worked out one at a time. */
final class Trials {
    static final String KIND = "AdmissionTrial";
    static final int MAX_JOB_BYTES = 3 << 20;
    private static final int MAX_WAITING = 8;

    private final Outlook outlook;
    private final WorkerExecutor worker;
    private final Semaphore places = new Semaphore(MAX_WAITING);

    Trials(Vertx vertx, Outlook outlook) {
        this.outlook = outlook;
        worker = vertx.createSharedWorkerExecutor("trials", 1);
    }

    void answer(RoutingContext context, String apiVersion, Key localQueue) {
        Buffer body = context.body().buffer();
        if (!(Json.parse(body == null ? new byte[0] : body.getBytes()) instanceof ObjectNode job)) {
            throw new InvalidInputException("the body must be a job or a Workload, in JSON");
        }
        if (!places.tryAcquire()) {
            context.response().putHeader("Retry-After", "1");
            throw new StatusException(429, MAX_WAITING + " trials are under way already");
        }
        worker.executeBlocking(() -> render(apiVersion, outlook.whatIf(localQueue, job)), false)
                .onComplete(done -> places.release())
                .onSuccess(reply -> Http.json(context, reply))
                .onFailure(context::fail);
    }

    private static byte[] render(String apiVersion, WhatIf outcome) {
        ObjectNode reply = Json.object(apiVersion, KIND)
                .set("metadata", Json.object())
                .put("startsNow", outcome.admission() != null)
                .put("evictions", outcome.evictions());
        Optional.ofNullable(outcome.admission()).ifPresent(admission -> reply.set("admission", Json.tree(admission)));
        Optional.ofNullable(outcome.position())
                .ifPresent(position -> reply.put("positionInClusterQueue", position.inClusterQueue())
                        .put("positionInLocalQueue", position.inLocalQueue()));
        Optional.ofNullable(outcome.waitingFor()).ifPresent(why -> reply.set("waitingFor", Json.tree(why)));
        Optional.ofNullable(outcome.estimate())
                .ifPresent(when -> reply.set("estimatedStart", Json.tree(when.notBefore(Instant.EPOCH))));
        return Json.bytes(reply);
    }
}
