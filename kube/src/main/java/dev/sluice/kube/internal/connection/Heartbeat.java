package dev.sluice.kube.internal.connection;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpVersion;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Closes an HTTP/2 connection that no longer answers pings. A time-out alone ends one request, and the next would use it again. */
final class Heartbeat {
    private static final Logger LOG = LoggerFactory.getLogger(Heartbeat.class);
    private static final Duration INTERVAL = Duration.ofSeconds(10);
    private static final Duration TIME_TO_ANSWER = Duration.ofSeconds(10);

    private Heartbeat() {}

    static void watch(Vertx vertx, HttpConnection socket) {
        if (socket.protocolVersion() != HttpVersion.HTTP_2) {
            return;
        }
        long timer = vertx.setPeriodic(
                INTERVAL.toMillis(),
                tick -> socket.ping(Buffer.buffer(new byte[Long.BYTES]))
                        .timeout(TIME_TO_ANSWER.toSeconds(), TimeUnit.SECONDS)
                        .onFailure(silence -> {
                            if (silence instanceof TimeoutException && vertx.cancelTimer(tick)) {
                                LOG.warn(
                                        "The connection to {} has gone silent, and is being replaced",
                                        socket.remoteAddress());
                                socket.close();
                            }
                        }));
        socket.closeHandler(closed -> vertx.cancelTimer(timer));
    }
}
