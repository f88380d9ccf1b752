package dev.sluice.kube.internal.work;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.kube.http.Http;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class FairExecutorTest {
    private final Vertx vertx = Vertx.vertx();
    private final HttpClient client =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final List<String> arrived = new CopyOnWriteArrayList<>();
    private final List<String> served = new CopyOnWriteArrayList<>();
    private final CompletableFuture<Void> gate = new CompletableFuture<>();

    @AfterEach
    void stop() {
        gate.complete(null);
        vertx.close().await();
    }

    @Test
    void usersTakeTurnsAndOnlyTheOneWithTooManyIsRefused() {
        var executor = new FairExecutor(vertx, new FairExecutor.Limits("tests", 1, 1, 3));
        Router router = Http.router(vertx);
        router.get("/:call").handler(context -> {
            String call = context.pathParam("call");
            executor.answer(context, call.substring(0, 1), () -> {
                gate.join();
                served.add(call);
                if (call.equals("b2")) {
                    throw new InvalidInputException("no");
                }
                return new byte[0];
            });
            arrived.add(call);
        });
        int port = Http.listen(vertx, "test", new Configuration.Address("127.0.0.1", 0), Http.plain(), router)
                .actualPort();
        var replies = new ArrayList<CompletableFuture<HttpResponse<Void>>>();
        for (String call : List.of("a1", "a2", "a3", "a4", "a5", "b1", "b2")) {
            replies.add(client.sendAsync(
                    HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/" + call))
                            .build(),
                    HttpResponse.BodyHandlers.discarding()));
            await().until(() -> arrived.contains(call));
        }

        gate.complete(null);

        assertThat(replies).map(reply -> reply.join().statusCode()).containsExactly(200, 200, 200, 200, 429, 200, 400);
        assertThat(served)
                .containsSubsequence("a1", "a2", "a3", "a4")
                .containsSubsequence("b1", "a3")
                .containsSubsequence("b2", "a4");
    }
}
