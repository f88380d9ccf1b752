package dev.sluice.sandbox.internal.kubelet;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.http.StatusException;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ServerWebSocket;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import io.vertx.ext.web.RoutingContext;

/** Joins a WebSocket from the API server to a port at a pod's address. It has the kubelet's older protocol, and not the SPDY of kubectl. */
final class ForwardedPort {
    static final String PROTOCOL = "v4.channel.k8s.io";

    private static final byte DATA = 0;
    private static final byte ERROR = 1;
    private static final int MESSAGE_BYTES = 32 << 10;

    private final ApiClient client;
    private final NetClient sockets;

    ForwardedPort(ApiClient client) {
        this.client = client;
        sockets = client.vertx().createNetClient();
    }

    void open(Key pod, RoutingContext context) {
        String port = context.request().getParam("port", "");
        if (!port.matches("[0-9]{1,5}") || Integer.parseInt(port) > 65_535) {
            throw new StatusException(400, "the sandbox forwards one port for sluice, and none for kubectl");
        }
        context.request()
                .toWebSocket()
                .onFailure(context::fail)
                .onSuccess(caller -> join(caller.pause(), pod, Integer.parseInt(port)));
    }

    private void join(ServerWebSocket caller, Key pod, int port) {
        caller.writeBinaryMessage(message(DATA).appendUnsignedShortLE(port));
        caller.writeBinaryMessage(message(ERROR).appendUnsignedShortLE(port));
        client.vertx()
                .executeBlocking(() -> client.find(ResourceType.POD.path(pod))
                        .map(found -> Json.textAt(found, "/status/podIP"))
                        .filter(address -> address.startsWith("127."))
                        .orElseThrow(() -> new StatusException(404, "the pod has no address in the sandbox")))
                .compose(address -> sockets.connect(port, address))
                .onSuccess(server -> pipe(caller, server))
                .onFailure(failure -> caller.resume()
                        .writeBinaryMessage(message(ERROR).appendString(String.valueOf(failure.getMessage())))
                        .onComplete(sent -> caller.close()));
    }

    private static void pipe(ServerWebSocket caller, NetSocket server) {
        caller.binaryMessageHandler(message -> {
            server.write(message.slice(1, message.length()));
            if (server.writeQueueFull()) {
                caller.pause();
            }
        });
        server.handler(bytes -> {
            for (int from = 0; from < bytes.length(); from += MESSAGE_BYTES) {
                caller.writeBinaryMessage(
                        message(DATA).appendBuffer(bytes, from, Math.min(MESSAGE_BYTES, bytes.length() - from)));
            }
        });
        server.drainHandler(drained -> caller.resume());
        server.endHandler(ended -> caller.resume().close());
        server.exceptionHandler(broken -> caller.resume().close());
        caller.closeHandler(closed -> server.close());
        caller.exceptionHandler(broken -> server.close());
        caller.resume();
    }

    private static Buffer message(byte channel) {
        return Buffer.buffer().appendByte(channel);
    }
}
