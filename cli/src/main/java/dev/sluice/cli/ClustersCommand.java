package dev.sluice.cli;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.workers.WorkerEnrolment;
import dev.sluice.console.internal.workers.WorkerListing;
import dev.sluice.kube.internal.connection.Connection;
import dev.sluice.kube.internal.connection.Kubeconfig;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "clusters",
        description = "List the workers to which this cluster sends jobs, with their health.",
        subcommands = ClustersCommand.Add.class)
final class ClustersCommand extends QueryCommand.Watchable {
    @Override
    Answer ask(Reader reader) {
        return new WorkerListing(reader, format == Format.wide).list();
    }

    @Command(
            name = "add",
            description =
                    "Set up a worker, with the least rights that this cluster needs there. You must administer both.")
    static final class Add implements Callable<Integer> {
        @Mixin
        private final ClusterOptions manager = new ClusterOptions();

        @Parameters(paramLabel = "NAME", description = "What the manager is to call it.")
        private String name = "";

        @Option(
                names = "--worker-kubeconfig",
                paramLabel = "FILE",
                description = "Your own access to the worker. Default: KUBECONFIG, or ~/.kube/config.")
        private @Nullable Path kubeconfig;

        @Option(
                names = "--worker-context",
                paramLabel = "NAME",
                description = "Default: that kubeconfig's current one.")
        private @Nullable String context;

        @Option(
                names = "--server",
                paramLabel = "URL",
                description = "The worker's address for the manager. Default: yours.")
        private @Nullable String server;

        @Option(names = "--label", paramLabel = "KEY=VALUE", description = "For jobs that choose their workers.")
        private Map<String, String> labels = new TreeMap<>();

        @Option(
                names = "--check",
                paramLabel = "NAME",
                description = "The AdmissionCheck to make or add it to. Default: workers.")
        private String check = "workers";

        @Option(
                names = "--no-task-secrets",
                description = "Do not let Sluice read Secrets here. Tasks with files or secrets then cannot be sent.")
        private boolean noTaskSecrets;

        @Override
        public Integer call() throws InterruptedException {
            Connection worker = InvalidInputException.at(
                    "the worker", () -> Kubeconfig.connection(kubeconfig, context, System.getenv()));
            new WorkerEnrolment(
                            manager.connect(),
                            worker,
                            new WorkerEnrolment.Options(
                                    name, check, labels, requireNonNullElse(server, worker.server()), !noTaskSecrets),
                            System.out)
                    .run();
            return 0;
        }
    }
}
