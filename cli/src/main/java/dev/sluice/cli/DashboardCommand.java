package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.dashboard.DashboardServer;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import io.vertx.core.http.HttpServerOptions;
import java.net.UnknownHostException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "dashboard",
        description =
                "Serve live pages of the jobs and queues: on loopback with your own credentials, or over TLS with each viewer's.")
final class DashboardCommand implements Callable<Integer> {
    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Mixin
    private final ListenOptions listen = new ListenOptions();

    @Option(names = "--port", paramLabel = "PORT", description = "Default: a free one.")
    private int port;

    @Override
    public Integer call() throws InterruptedException, UnknownHostException {
        Configuration.Address address = listen.address(port);
        HttpServerOptions options = listen.options();
        Reader reader = cluster.reader();
        if (!options.isSsl()) {
            // A JVM's first TLS connection is slow, and this way the first view need not wait for it.
            Futures.logFailure(reader.client().send(Request.get("/version")));
        }
        try (DashboardServer dashboard = options.isSsl()
                ? DashboardServer.shared(reader, address, options)
                : DashboardServer.forOwner(reader, address)) {
            System.out.println("Open " + listen.origin(dashboard.server()) + dashboard.path()
                    + (cluster.namesANamespace() && !reader.namespace().isEmpty()
                            ? "#/jobs?ns=" + reader.namespace()
                            : ""));
            listen.serve(dashboard.server());
        }
        return 0;
    }
}
