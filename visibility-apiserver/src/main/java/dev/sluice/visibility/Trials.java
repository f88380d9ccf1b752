package dev.sluice.visibility;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.scheduler.forecast.Outlook;
import dev.sluice.scheduler.forecast.WhatIf;
import dev.sluice.visibility.access.Access;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.RoutingContext;
import java.util.HashSet;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Answers "what if I submitted this?". Each answer copies the engine, so they are worked out one at a time. */
final class Trials {
    static final String KIND = "AdmissionTrial";
    static final int MAX_JOB_BYTES = 3 << 20;
    private static final FairExecutor.Limits LIMITS = new FairExecutor.Limits("trials", 1, 1, 8);
    /** Each costs a question to the API server. */
    private static final int MAX_OTHER_NAMESPACES = 8;

    private final Access access;
    private final Outlook outlook;
    private final FairExecutor executor;

    Trials(Vertx vertx, Access access, Outlook outlook) {
        this.access = access;
        this.outlook = outlook;
        executor = new FairExecutor(vertx, LIMITS);
    }

    void answer(RoutingContext context, String apiVersion, Key localQueue) {
        Buffer body = context.body().buffer();
        executor.answer(context, Requests.userOf(context), () -> {
            if (!(Json.parse(body == null ? new byte[0] : body.getBytes()) instanceof ObjectNode job)) {
                throw new InvalidInputException("the body must be a job or a Workload, in JSON");
            }
            var asked = new HashSet<String>();
            return render(apiVersion, outlook.whatIf(localQueue, job, (type, namespace) -> {
                asked.add(namespace);
                return asked.size() <= MAX_OTHER_NAMESPACES
                        && access.mayGet(context, type, namespace).join();
            }));
        });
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
        Optional.ofNullable(outcome.estimate()).ifPresent(when -> reply.set("estimatedStart", Json.tree(when)));
        Optional.ofNullable(outcome.noEstimate()).ifPresent(gap -> reply.put("noEstimate", gap.name()));
        return Json.bytes(reply);
    }
}
