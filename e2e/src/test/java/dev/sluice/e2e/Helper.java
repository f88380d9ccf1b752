package dev.sluice.e2e;

import dev.sluice.api.json.Json;
import dev.sluice.sandbox.internal.process.Ports;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.Arrays;
import org.awaitility.Awaitility;
import tools.jackson.databind.JsonNode;

/** A program that a test runs beside the sandbox, on a free port of loopback. */
final class Helper implements AutoCloseable {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    final int port = new Ports().pick();
    final Path log;
    private final Process process;

    /** {@code PORT} in an argument stands for the port. */
    Helper(Path log, String... command) throws IOException {
        this.log = log;
        try {
            process = new ProcessBuilder(Arrays.stream(command)
                            .map(word -> word.replace("PORT", "" + port))
                            .toList())
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile())
                    .start();
        } catch (IOException e) {
            throw new IOException("This test needs " + command[0] + ", which .ci/run installs", e);
        }
        Awaitility.await()
                .atMost(Team.PATIENCE)
                .ignoreExceptions()
                .untilAsserted(() -> new Socket(InetAddress.getLoopbackAddress(), port).close());
    }

    /** A null body makes it a GET. */
    JsonNode call(String path, JsonNode body) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
        if (body != null) {
            request.POST(HttpRequest.BodyPublishers.ofByteArray(Json.bytes(body)));
        }
        return Json.parse(HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray())
                .join()
                .body());
    }

    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroy);
        process.destroy();
        process.onExit().join();
    }
}
