package dev.sluice.controller.internal.workers;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.controller.cache.Store;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.internal.connection.Connection;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** The connection to one worker. */
public interface WorkerLink extends AutoCloseable {
    interface Connector {
        Connector NONE = connection -> {
            throw new InvalidInputException("this process reaches no other cluster");
        };

        /** Credentials that cannot be used are an {@link InvalidInputException}. */
        WorkerLink open(Connection connection);
    }

    CompletableFuture<Reply> send(Request request);

    /** Lists and then follows the store, and returns the way to stop that. */
    Runnable watch(Store<?> store, Executor writer);

    /** For what users set off, which must delay no watch and no write. */
    ApiClient forUsers();

    @Override
    void close();
}
