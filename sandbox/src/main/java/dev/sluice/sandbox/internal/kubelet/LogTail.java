package dev.sluice.sandbox.internal.kubelet;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.time.Instant;
import java.util.Arrays;

/** Sends one container's log to the API server, and what is added to it if asked to follow. */
final class LogTail {
    private static final int POLL_MILLIS = 50;
    private static final int MAX_CHUNK_BYTES = 1 << 20;

    private final PodRun run;
    private final Vertx vertx;
    private final HttpServerResponse response;
    private final boolean follow;
    private final boolean timestamps;
    private final Instant since;
    private long position;

    LogTail(PodRun run, RoutingContext context) {
        this.run = run;
        vertx = context.vertx();
        response = context.response().setChunked(true).putHeader("Content-Type", "text/plain");
        follow = context.request().getParam("follow", "").equals("true");
        timestamps = context.request().getParam("timestamps", "").equals("true");
        since = Instant.parse(context.request().getParam("sinceTime", Instant.EPOCH.toString()));
        response.write("");
    }

    void send() {
        if (response.closed()) {
            return;
        }
        boolean last = !follow || run.hasEnded();
        try (var log = new RandomAccessFile(Container.logIn(run.files.folder()).toFile(), "r")) {
            byte[] chunk =
                    new byte[response.writeQueueFull() ? 0 : (int) Math.min(MAX_CHUNK_BYTES, log.length() - position)];
            log.seek(position);
            log.readFully(chunk);
            last &= position + chunk.length == log.length();
            // One byte to a character, so that any bytes pass unchanged.
            String text = new String(chunk, ISO_8859_1);
            int whole =
                    text.contains("\n") || chunk.length < MAX_CHUNK_BYTES ? text.lastIndexOf('\n') + 1 : chunk.length;
            position += whole;
            if (whole > 0) {
                response.write(
                        Arrays.stream(text.substring(0, whole).split("(?<=\n)", 0))
                                .map(this::shown)
                                .collect(joining()),
                        ISO_8859_1.name());
            }
        } catch (IOException podGone) {
            last = true;
        }
        if (last) {
            response.end();
        } else {
            vertx.setTimer(POLL_MILLIS, timer -> send());
        }
    }

    private String shown(String line) {
        int space = line.indexOf(' ');
        if (space < 0 || !line.substring(0, space).matches("[-0-9]{10}T[0-9:.]+Z")) {
            return line;
        }
        return Instant.parse(line.substring(0, space)).isBefore(since)
                ? ""
                : timestamps ? line : line.substring(space + 1);
    }
}
