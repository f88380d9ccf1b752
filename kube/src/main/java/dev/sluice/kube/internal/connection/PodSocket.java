package dev.sluice.kube.internal.connection;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ClientWebSocket;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketConnectOptions;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One HTTP exchange with a pod's port: write the request, then take the {@link #answer}. Calls block. */
public final class PodSocket extends OutputStream {
    /** An HTTP response. */
    public record Answer(int code, Buffer body) {}

    /** The other side sent more than {@link #MAX_ANSWER_BYTES}. */
    public static final class AnswerTooLargeException extends IOException {
        private static final long serialVersionUID = 1L;

        AnswerTooLargeException() {
            super("it is larger than " + (MAX_ANSWER_BYTES >> 20) + " MiB");
        }
    }

    static final int MAX_FRAME_BYTES = 1 << 20;

    /** The kubelet does not join the frames of a message, so each must fit in one. */
    private static final int MESSAGE_BYTES = 60 << 10;

    private static final int MESSAGES_IN_FLIGHT = 32;
    private static final int MAX_ANSWER_BYTES = 64 << 20;
    private static final int MAX_HEAD_BYTES = 8 << 10;
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final Pattern STATUS = Pattern.compile("HTTP/1\\.[01] ([0-9]{3})");
    private static final Pattern LENGTH = Pattern.compile("(?im)^content-length: *([0-9]{1,18})");

    /** A message's first byte is its channel. Each channel begins with two bytes that name the port. */
    private static final byte DATA = 0;

    private static final int PORT_BYTES = 2;

    private final WebSocketClient client;
    private final ClientWebSocket socket;
    private final Deque<Future<Void>> writes = new ArrayDeque<>();
    private final Buffer data = Buffer.buffer();
    private final Buffer errors = Buffer.buffer();
    private final CompletableFuture<Answer> answer = new CompletableFuture<>();

    PodSocket(WebSocketClient client) {
        this.client = client;
        socket = client.webSocket();
    }

    void connect(WebSocketConnectOptions request) throws IOException {
        socket.binaryMessageHandler(this::received)
                .exceptionHandler(answer::completeExceptionally)
                .closeHandler(closed -> parse(true));
        await(socket.connect(request).toCompletionStage().toCompletableFuture());
    }

    private void received(Buffer message) {
        if (message.length() > 0 && !answer.isDone()) {
            (message.getByte(0) == DATA ? data : errors).appendBuffer(message, 1, message.length() - 1);
            parse(false);
        }
    }

    private void parse(boolean closed) {
        String start = data.length() <= PORT_BYTES
                ? ""
                : data.getString(PORT_BYTES, Math.min(data.length(), MAX_HEAD_BYTES), ISO_8859_1.name());
        String head = start.substring(0, start.indexOf("\r\n\r\n") + 1);
        Matcher status = STATUS.matcher(head);
        Matcher length = LENGTH.matcher(head);
        int body = PORT_BYTES + head.length() + 3;
        long end = length.find() ? body + Long.parseLong(length.group(1)) : -1;
        if (Math.max(end, data.length()) > MAX_ANSWER_BYTES) {
            answer.completeExceptionally(new AnswerTooLargeException());
        } else if (status.lookingAt() && (end < 0 ? closed : data.length() >= end)) {
            answer.complete(new Answer(Integer.parseInt(status.group(1)), data.getBuffer(body, data.length())));
        } else if (errors.length() > PORT_BYTES) {
            answer.completeExceptionally(new IOException(errors.getString(PORT_BYTES, errors.length(), UTF_8.name())));
        } else if (closed) {
            answer.completeExceptionally(new IOException("the connection ended early"));
        }
    }

    public void write(String text) throws IOException {
        write(text.getBytes(UTF_8));
    }

    @Override
    public void write(int one) throws IOException {
        write(new byte[] {(byte) one});
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        for (int sent = 0; sent < length; sent += MESSAGE_BYTES) {
            if (answer.isDone()) {
                throw new IOException("it answered early, with HTTP " + answer().code());
            }
            int size = Math.min(MESSAGE_BYTES, length - sent);
            writes.add(socket.writeBinaryMessage(
                    Buffer.buffer(size + 1).appendByte(DATA).appendBytes(bytes, offset + sent, size)));
            if (writes.size() > MESSAGES_IN_FLIGHT) {
                await(writes.remove().toCompletionStage().toCompletableFuture());
            }
        }
    }

    public Answer answer() throws IOException {
        return await(answer);
    }

    private static <T> T await(CompletableFuture<T> future) throws IOException {
        try {
            return future.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
        } catch (ExecutionException e) {
            Throwable cause = requireNonNullElse(e.getCause(), e);
            throw cause instanceof IOException failure
                    ? failure
                    : new IOException(requireNonNullElse(cause.getMessage(), cause.toString()), cause);
        } catch (TimeoutException e) {
            throw new IOException("nothing moved for " + PATIENCE.toSeconds() + " s", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException();
        }
    }

    @Override
    public void close() {
        client.close();
    }
}
