package dev.sluice.kube.internal.replies;

import dev.sluice.api.json.Json;
import dev.sluice.kube.Reply;

/** What the API server's codes alone do not tell. */
public final class Replies {
    private Replies() {}

    /** It passes on the refusals of etcd and of its gRPC client as internal errors. */
    public static boolean isTooLarge(Reply reply) {
        String message = reply.code() == 500 ? Json.text(reply.body(), "message") : "";
        return reply.code() == 413
                || message.contains("etcdserver: request is too large")
                || message.contains("message larger than max");
    }
}
