package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.launcher.group.Node;
import io.fabric8.kubernetes.client.http.AsyncBody;
import java.io.ByteArrayOutputStream;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One pod's log, cut into lines. If it breaks off, it resumes after the last line by that line's time. */
final class LogStream {
    /** A progress bar may never end its line. */
    private static final int MAX_LINE_BYTES = 64 << 10;

    private final Consumer<String> lines;
    private final ByteArrayOutputStream line = new ByteArrayOutputStream();
    private Instant resumedAfter = Instant.EPOCH;
    private Instant latest = Instant.EPOCH;
    private boolean midLine;
    private boolean open;
    private boolean complete;
    private volatile @Nullable AsyncBody body;

    LogStream(Consumer<String> lines) {
        this.lines = lines;
    }

    boolean isOpen() {
        return open;
    }

    boolean isComplete() {
        return complete;
    }

    /** All that follows is handed to {@code inbox}, and no more is fetched until it has been run, so a slow reader costs no memory. */
    void open(ApiClient client, String log, Node node, String container, boolean follow, Executor inbox) {
        open = true;
        resumedAfter = latest;
        String path = log + "timestamps=true&container="
                + URLEncoder.encode(container, UTF_8) + "&follow=" + follow
                + (latest.equals(Instant.EPOCH) ? "" : "&sinceTime=" + latest.truncatedTo(ChronoUnit.SECONDS));
        Futures.logFailure(client.stream(
                        path,
                        (chunks, source) -> inbox.execute(() -> {
                            chunks.forEach(this::split);
                            source.consume();
                        }))
                .thenCompose(response -> {
                    body = response.body();
                    if (!response.isSuccessful()) {
                        response.body().cancel();
                        return CompletableFuture.completedFuture(response.code());
                    }
                    response.body().consume();
                    return response.body().done().thenApply(done -> response.code());
                })
                .exceptionally(broken -> 0)
                .thenAccept(code -> inbox.execute(() -> {
                    emit(false);
                    open = false;
                    complete = node.hasEnded() || !follow || code == 403;
                    if (complete && code != 200) {
                        lines.accept("(its log cannot be read" + (code == 0 ? ")" : ": HTTP " + code + ")"));
                    }
                })));
    }

    void split(ByteBuffer chunk) {
        while (chunk.hasRemaining()) {
            byte next = chunk.get();
            if (next == '\n') {
                emit(false);
                continue;
            }
            if (line.size() >= MAX_LINE_BYTES && (next & 0xC0) != 0x80) {
                emit(true);
            }
            line.write(next);
        }
    }

    private void emit(boolean unfinished) {
        String text = line.toString(UTF_8);
        line.reset();
        boolean isNew = midLine;
        if (!midLine && text.matches("(?s)[0-9]{4}-[-0-9T:.+Z]{15,35} .*")) {
            latest = OffsetDateTime.parse(text.substring(0, text.indexOf(' '))).toInstant();
            text = text.substring(text.indexOf(' ') + 1);
            isNew = latest.isAfter(resumedAfter);
        } else {
            isNew |= !text.isEmpty();
        }
        midLine = unfinished;
        if (isNew) {
            lines.accept(text);
        }
    }

    void close() {
        Optional.ofNullable(body).ifPresent(AsyncBody::cancel);
    }
}
