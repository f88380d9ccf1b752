package dev.sluice.controller.internal.workers;

import dev.sluice.controller.cache.Store;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.internal.connection.Connection;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;

/** A link with an event loop of its own, so that one worker's long list delays nothing else. */
public final class ApiLink implements WorkerLink {
    private final Vertx vertx =
            Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1).setUseDaemonThread(true));
    private final BiFunction<ApiClient, Request, CompletableFuture<Reply>> sender;
    private final ApiClient client;
    private final ApiClient forUsers;

    public ApiLink(Connection connection, BiFunction<ApiClient, Request, CompletableFuture<Reply>> sender) {
        this.sender = sender;
        try {
            client = ApiClient.over(vertx, connection);
            forUsers = ApiClient.over(vertx, connection);
        } catch (RuntimeException e) {
            vertx.close();
            throw e;
        }
    }

    @Override
    public CompletableFuture<Reply> send(Request request) {
        return sender.apply(client, request);
    }

    @Override
    public Runnable watch(Store<?> store, Executor writer) {
        Watcher watcher = store.watcher(client, writer);
        watcher.start();
        return watcher::close;
    }

    @Override
    public ApiClient forUsers() {
        return forUsers;
    }

    @Override
    public void close() {
        client.close();
        forUsers.close();
        vertx.close();
    }
}
