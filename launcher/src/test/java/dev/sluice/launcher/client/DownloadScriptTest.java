package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.sluice.api.meta.Names;
import dev.sluice.launcher.internal.pods.Scripts;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a node fetches large files, in images that have different programs. */
class DownloadScriptTest {
    private static final String CONTENT = "\r\n\r\nan archive\0\n";

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
bash sha256sum | 0 | 0 | ''
wget sha256sum | 0 | 0 | ''
bash sha256sum | 1 | 0 | sluice: cannot fetch the local files: they are incomplete or damaged.
wget sha256sum | 9 | 1 | sluice: cannot fetch the local files: they are incomplete or damaged.
sha256sum      | 0 | 1 | sluice: large local files need an image with sha256sum, and with wget or bash
""")
    void onlyTheBytesThatWereSentAreTaken(String programs, int damagedAnswers, int exitCode, String said)
            throws IOException, InterruptedException {
        var requests = new AtomicInteger();
        HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/token/large-0.tgz", exchange -> {
            byte[] body = (requests.getAndIncrement() < damagedAnswers ? "another" : CONTENT).getBytes(UTF_8);
            exchange.sendResponseHeaders(200, body.length);
            exchange.getResponseBody().write(body);
            exchange.close();
        });
        server.start();
        try {
            Path bin = Files.createDirectory(folder.resolve("bin"));
            for (String program : (programs + " cat date rm tail timeout").split(" ", -1)) {
                assertThat(Path.of("/usr/bin", program)).exists();
                Files.createSymbolicLink(bin.resolve(program), Path.of("/usr/bin", program));
            }
            Files.writeString(
                    folder.resolve("large-0.tgz"),
                    "127.0.0.1 " + server.getAddress().getPort() + " token " + Names.digest("SHA-256", CONTENT) + "\n");
            var builder = new ProcessBuilder(List.of(
                            "/bin/sh",
                            "-ec",
                            Scripts.read(TaskDraft.class, "download.sh")
                                    + "sleep() { :; }; download ./large-0.tgz out"))
                    .directory(folder.toFile())
                    .redirectErrorStream(true)
                    .redirectOutput(folder.resolve("log").toFile());
            builder.environment().put("PATH", bin.toString());
            Process process = builder.start();
            assertThat(process.waitFor(30, TimeUnit.SECONDS)).isTrue();
            assertThat(Files.readString(folder.resolve("log")).strip()).isEqualTo(said);
            assertThat(process.exitValue()).isEqualTo(exitCode);
            if (exitCode == 0) {
                assertThat(Files.readString(folder.resolve("out"))).isEqualTo(CONTENT);
            }
        } finally {
            server.stop(0);
        }
    }
}
