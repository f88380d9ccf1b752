package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.quantity.Durations;
import dev.sluice.controller.Controller;
import dev.sluice.kube.ApiClient;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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

    @Option(
            names = "--max-workloads",
            paramLabel = "N",
            description = "Refuse new jobs once there are this many Workloads. Default: what the heap holds.")
    private @Nullable Integer maxWorkloads;

    @Option(
            names = "--self-check-period",
            paramLabel = "TIME",
            description = "How often the leader compares its books with the API objects. Default: 10m.")
    private String selfCheckPeriod = Controller.USUAL_SELF_CHECK_PERIOD.toMinutes() + "m";

    @Option(
            names = "--kueue-namespace",
            paramLabel = "NAME",
            description =
                    "Stand by for a Kueue here too, beside kueue-system and where its webhooks point. May be repeated.")
    private List<String> kueueNamespaces = new ArrayList<>();

    @Mixin
    private final WebhookClients webhookClients = new WebhookClients();

    @Mixin
    private final ConfigOption config = new ConfigOption();

    @Override
    public Integer call() {
        JvmTuning.start();
        ConfigurationFile file = config.read(kubeconfig == null);
        Logger log = LoggerFactory.getLogger(Server.class);
        file.warnings().forEach(warning -> log.warn("Configuration: {}", warning));
        ServerTls.chooseGroups(file.configuration().tls());
        Duration period = InvalidInputException.at("--self-check-period", () -> Durations.parse(selfCheckPeriod));
        if (period.compareTo(Duration.ofSeconds(1)) < 0) {
            throw new InvalidInputException("--self-check-period must be at least 1s");
        }
        WorkloadLimit workloads = maxWorkloads == null
                ? WorkloadLimit.forHeap(Runtime.getRuntime().maxMemory())
                : WorkloadLimit.exactly(maxWorkloads);
        new Server(
                        file.configuration(),
                        new Server.Limits(workloads, period),
                        new Server.Peers(webhookClients, kueueNamespaces),
                        vertx -> ApiClient.connect(vertx, kubeconfig))
                .run();
        return 0;
    }
}
