package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.console.Reader;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.http.Http;
import dev.sluice.launcher.rest.Callers;
import dev.sluice.launcher.rest.TaskApi;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import java.net.UnknownHostException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "api", description = "Serve the REST API of k8s-cli, for its clients.")
final class ApiCommand implements Callable<Integer> {
    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Mixin
    private final ListenOptions listen = new ListenOptions();

    @Option(
            names = "--port",
            paramLabel = "PORT",
            defaultValue = "${env:K8S_CLI_API_PORT:-8000}",
            description = "Default: K8S_CLI_API_PORT, or 8000. 0 takes a free one.")
    private int port;

    @Option(
            names = "--queue",
            paramLabel = Queries.QUEUE,
            description = "The LocalQueue. Default: a task's label, or else default.")
    private @Nullable String queue;

    @Override
    public Integer call() throws InterruptedException, UnknownHostException {
        Configuration.Address address = listen.address(port);
        // A followed log may be silent for hours.
        HttpServerOptions options = listen.options().setIdleTimeout(0).setTcpKeepAlive(true);
        Reader reader = cluster.reader();
        ApiClient client = reader.client();
        String namespace = ClusterOptions.oneNamespace(reader);
        Callers callers = options.isSsl() ? Callers.byToken(client, namespace) : Callers.byHeader(client, namespace);
        HttpServer server = Http.listen(
                client.vertx(), "the API", address, options, new TaskApi(client.vertx(), callers, queue).router());
        System.out.println("Serving the namespace " + namespace + " at " + listen.origin(server));
        listen.serve(server);
        return 0;
    }
}
