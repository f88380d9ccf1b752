package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.console.Reader;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.http.Http;
import dev.sluice.launcher.rest.Callers;
import dev.sluice.launcher.rest.TaskApi;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "api", description = "Serve the REST API of k8s-cli, for its clients.")
final class ApiCommand implements Callable<Integer> {
    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Option(names = "--address", paramLabel = "IP", description = "Default: 127.0.0.1. Any but loopback needs TLS.")
    private String address = "127.0.0.1";

    @Option(
            names = "--port",
            paramLabel = "PORT",
            defaultValue = "${env:K8S_CLI_API_PORT:-8000}",
            description = "Default: K8S_CLI_API_PORT, or 8000. 0 takes a free one.")
    private int port;

    @Option(
            names = "--tls-cert",
            paramLabel = "FILE",
            description = "The certificate, as PEM. With TLS, callers need a bearer token.")
    private @Nullable Path certificate;

    @Option(names = "--tls-key", paramLabel = "FILE", description = "Its key, as PEM.")
    private @Nullable Path key;

    @Option(
            names = "--queue",
            paramLabel = Queries.QUEUE,
            description = "The LocalQueue. Default: a task's label, or else default.")
    private @Nullable String queue;

    @Override
    public Integer call() throws InterruptedException, UnknownHostException {
        if (port < 0 || port > 65_535) {
            throw new InvalidInputException("--port must be from 0 to 65535");
        }
        if ((certificate == null) != (key == null)
                || (key == null && !InetAddress.getByName(address).isLoopbackAddress())) {
            throw new InvalidInputException(
                    "give both --tls-cert and --tls-key. Only on loopback may both be left out");
        }
        // A followed log may be silent for hours.
        HttpServerOptions options = (certificate == null || key == null
                        ? Http.plain()
                        : Http.tls(pem(certificate), pem(key)))
                .setIdleTimeout(0)
                .setTcpKeepAlive(true);
        Reader reader = cluster.reader();
        ApiClient client = reader.client();
        String namespace = ClusterOptions.oneNamespace(reader);
        Callers callers = options.isSsl() ? Callers.byToken(client, namespace) : Callers.byHeader(client, namespace);
        HttpServer server = Http.listen(
                client.vertx(),
                "the API",
                new Configuration.Address(address, port),
                options,
                new TaskApi(client.vertx(), callers, queue).router());
        System.out.println("Serving the namespace " + namespace + " at " + (options.isSsl() ? "https://" : "http://")
                + (address.contains(":") ? "[" + address + "]" : address) + ":" + server.actualPort());
        Thread.currentThread().join();
        return 0;
    }

    private static String pem(Path file) {
        return InvalidInputException.at(file.toString(), () -> Yaml.readText(file));
    }
}
