package dev.sluice.cli;

import dev.sluice.api.internal.multicluster.MultiKueueConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.sandbox.Sandbox;
import dev.sluice.sandbox.internal.controlplane.WorkerPlan;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "sandbox", description = "Run Sluice on a real local control plane with simulated nodes.")
final class SandboxCommand implements Callable<Integer> {
    @Option(
            names = "--dir",
            paramLabel = "DIR",
            description = "Where the kubeconfig, logs and pid files go. Default: a temporary folder.")
    private @Nullable Path folder;

    @Option(names = "--once", description = "Run the examples to their end, then exit.")
    private boolean once;

    @Option(names = "--empty", description = "Submit no examples.")
    private boolean empty;

    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "A configuration in Kueue's format, laid over the sandbox's own.")
    private @Nullable Path config;

    @Option(
            names = "--binaries",
            paramLabel = "DIR",
            description = "Use the programs in this folder, and build nothing.")
    private @Nullable Path binaries;

    @Option(
            names = "--kubernetes",
            paramLabel = "VERSION",
            description =
                    "1.37 is built with Go, and others come from conda-forge. Default: whichever is quickest to get.")
    private @Nullable String kubernetes;

    @Option(
            names = "--with",
            paramLabel = "NAME",
            split = ",",
            description =
                    "Also run these real operators: tekton, kuberay, jobset, lws, kubeflow, trainer, appwrapper, spark, argo. Or autoscaler, which is a stand-in.")
    private List<String> operators = new ArrayList<>();

    enum Queue {
        sluice,
        kueue
    }

    @Option(names = "--queue", paramLabel = "NAME", description = "With kueue, run the real Kueue in Sluice's place.")
    private Queue queue = Queue.sluice;

    @Option(
            names = "--workers",
            paramLabel = "N",
            description = "Also start this many worker clusters, from 1 to 20, and send the examples there.")
    private int workers;

    @Option(
            names = "--worker-queues",
            paramLabel = "NAME",
            split = ",",
            description = "What each worker runs: sluice or kueue. Default: as --queue.")
    private List<Queue> workerQueues = new ArrayList<>();

    @Option(names = "--bare", description = "Run only etcd, the API server and the queue. Implies --empty.")
    private boolean bare;

    @Option(
            names = "--exec",
            description = "Run each pod's command as a local process, with your own rights. Needs Linux.")
    private boolean exec;

    @Override
    public Integer call() throws IOException, InterruptedException {
        String launcher = System.getProperty("sluice.launcher", "sluice");
        if (workers < 0 || workers > MultiKueueConfig.MAX_WORKERS || workerQueues.size() > workers) {
            throw new InvalidInputException("--workers must be from 1 to " + MultiKueueConfig.MAX_WORKERS
                    + ", and no fewer than --worker-queues names");
        }
        var plan = new WorkerPlan(IntStream.range(0, workers)
                .mapToObj(i -> (i < workerQueues.size() ? workerQueues.get(i) : queue) == Queue.kueue)
                .toList());
        new Sandbox(
                        new Sandbox.Options(
                                folder,
                                config,
                                binaries,
                                empty || bare,
                                once,
                                launcher,
                                operators,
                                queue == Queue.kueue,
                                bare,
                                exec,
                                kubernetes),
                        plan,
                        System.out)
                .run(Vertx.vertx());
        return 0;
    }
}
