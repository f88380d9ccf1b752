package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.kube.ApiClient;
import io.vertx.core.Vertx;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Run the webhook, the scheduler and the visibility API for a cluster.")
final class ServeCommand implements Callable<Integer> {
    @Option(
            names = "--kubeconfig",
            paramLabel = "FILE",
            description = "The cluster. Default: KUBECONFIG, ~/.kube/config, or the pod's account.")
    private @Nullable Path kubeconfig;

    @Mixin
    private final ConfigOption config = new ConfigOption();

    @Override
    public Integer call() {
        ConfigurationFile file = config.read(kubeconfig == null);
        Logger log = LoggerFactory.getLogger(Server.class);
        file.warnings().forEach(warning -> log.warn("Configuration: {}", warning));
        Vertx vertx = Vertx.vertx();
        try (ApiClient client = ApiClient.connect(vertx, kubeconfig)) {
            new Server(file.configuration(), client).run();
        }
        return 0;
    }
}
