package dev.sluice.e2e;

import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;

/** Forwards TCP to the sandbox's API server, until its open connections are made to drop every byte. New ones still work. */
final class SilentRelay {
    final Path kubeconfig;

    private final AtomicInteger epoch = new AtomicInteger();

    SilentRelay(Vertx vertx, RunningSandbox sandbox) throws IOException {
        URI server = URI.create(sandbox.api.server());
        NetClient client = vertx.createNetClient();
        int port = vertx.createNetServer()
                .connectHandler(near -> {
                    int own = epoch.get();
                    near.pause();
                    client.connect(server.getPort(), server.getHost()).onSuccess(far -> {
                        forward(near, far, own);
                        forward(far, near, own);
                    });
                })
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
        kubeconfig = Files.writeString(
                sandbox.folder.resolve("relay.kubeconfig"),
                Files.readString(sandbox.folder.resolve("sluice.kubeconfig"))
                        .replace(sandbox.api.server(), "https://127.0.0.1:" + port));
    }

    private void forward(NetSocket from, NetSocket to, int own) {
        from.handler(bytes -> {
                    if (epoch.get() == own) {
                        to.write(bytes);
                    }
                })
                .closeHandler(closed -> {
                    if (epoch.get() == own) {
                        to.close();
                    }
                })
                .resume();
    }

    void silence() {
        epoch.incrementAndGet();
    }
}
