package dev.sluice.e2e;

import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Forwards TCP to the sandbox's API server, until its connections are made to drop every byte. */
final class SilentRelay {
    final String server;
    final Path kubeconfig;

    private final AtomicInteger epoch = new AtomicInteger();
    private final Set<NetSocket> open = ConcurrentHashMap.newKeySet();
    private volatile boolean cut;

    SilentRelay(Vertx vertx, RunningSandbox sandbox) throws IOException {
        URI target = URI.create(sandbox.api.server());
        NetClient client = vertx.createNetClient();
        int port = vertx.createNetServer()
                .connectHandler(near -> {
                    int own = cut ? -1 : epoch.get();
                    near.pause();
                    client.connect(target.getPort(), target.getHost())
                            .onSuccess(far -> {
                                forward(near, far, own);
                                forward(far, near, own);
                            })
                            .onFailure(down -> near.close());
                })
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
        server = "https://127.0.0.1:" + port;
        kubeconfig = Files.writeString(
                sandbox.folder.resolve("relay.kubeconfig"),
                Files.readString(sandbox.folder.resolve("sluice.kubeconfig")).replace(sandbox.api.server(), server));
    }

    private void forward(NetSocket from, NetSocket to, int own) {
        open.add(from);
        from.handler(bytes -> {
                    if (epoch.get() == own) {
                        to.write(bytes);
                    }
                })
                .closeHandler(closed -> {
                    open.remove(from);
                    if (epoch.get() == own) {
                        to.close();
                    }
                })
                .resume();
    }

    /** New connections still work. */
    void silence() {
        epoch.incrementAndGet();
    }

    /** New connections are silent too. */
    void cut() {
        cut = true;
        silence();
    }

    /** Resets the connections that have lost bytes. */
    void heal() {
        List<NetSocket> broken = List.copyOf(open);
        cut = false;
        broken.forEach(NetSocket::close);
    }
}
