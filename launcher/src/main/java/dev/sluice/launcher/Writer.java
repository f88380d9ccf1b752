package dev.sluice.launcher;

import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** A process that was paused wakes in the middle of a step, so the term is checked for each write. */
record Writer(ApiClient client, BooleanSupplier leads) {
    CompletableFuture<Reply> send(Request request) {
        return leads.getAsBoolean()
                ? client.send(request)
                : CompletableFuture.completedFuture(Reply.none("this replica's term has ended"));
    }

    void call(Request request) {
        Reply reply = send(request).join();
        if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
    }
}
