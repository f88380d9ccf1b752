package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.kube.http.Http;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of a server for people, which is either its starter's own on loopback, or shared over TLS. */
final class ListenOptions {
    private static final Duration RELOAD_PERIOD = Duration.ofSeconds(10);

    @Option(names = "--address", paramLabel = "IP", description = "Default: 127.0.0.1. Any but loopback needs TLS.")
    private String address = "127.0.0.1";

    @Option(
            names = "--tls-cert",
            paramLabel = "FILE",
            description = "The certificate, as PEM. With TLS, callers need a bearer token.")
    private @Nullable Path certificate;

    @Option(names = "--tls-key", paramLabel = "FILE", description = "Its key, as PEM.")
    private @Nullable Path key;

    private List<String> served = List.of();

    Configuration.Address address(int port) throws UnknownHostException {
        if (port < 0 || port > 65_535) {
            throw new InvalidInputException("--port must be from 0 to 65535");
        }
        if ((certificate == null) != (key == null)
                || (key == null && !InetAddress.getByName(address).isLoopbackAddress())) {
            throw new InvalidInputException(
                    "give both --tls-cert and --tls-key. Only on loopback may both be left out");
        }
        return new Configuration.Address(address, port);
    }

    HttpServerOptions options() {
        served = readFiles();
        return served.isEmpty() ? Http.plain() : Http.tls(served.get(0), served.get(1));
    }

    private List<String> readFiles() {
        return Stream.of(certificate, key)
                .filter(Objects::nonNull)
                .map(file -> InvalidInputException.at(file.toString(), () -> Yaml.readText(file)))
                .toList();
    }

    String origin(HttpServer server) {
        return (key == null ? "http://" : "https://") + (address.contains(":") ? "[" + address + "]" : address) + ":"
                + server.actualPort();
    }

    /** Until the process ends. A certificate that is renewed in its file is served from then on. */
    void serve(HttpServer server) throws InterruptedException {
        String lastProblem = "";
        while (true) {
            Thread.sleep(RELOAD_PERIOD.toMillis());
            try {
                List<String> files = readFiles();
                if (!files.equals(served)) {
                    server.updateSSLOptions(Http.tls(files.get(0), files.get(1)).getSslOptions(), true)
                            .await();
                    served = files;
                }
                lastProblem = "";
            } catch (RuntimeException halfWritten) {
                String problem = "sluice: still serving the earlier certificate: " + halfWritten.getMessage();
                if (!problem.equals(lastProblem)) {
                    System.err.println(problem);
                }
                lastProblem = problem;
            }
        }
    }
}
