package dev.sluice.sandbox;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.Shell;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.internal.controlplane.ControlPlane;
import dev.sluice.sandbox.internal.controlplane.SandboxConfiguration;
import dev.sluice.sandbox.internal.controlplane.WorkerPlan;
import dev.sluice.sandbox.internal.kubelet.Container;
import dev.sluice.sandbox.internal.kubelet.Kubelet;
import dev.sluice.sandbox.internal.operators.KueueProgram;
import dev.sluice.sandbox.internal.operators.Operator;
import dev.sluice.sandbox.internal.operators.OperatorHost;
import dev.sluice.sandbox.internal.operators.Operators;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.internal.process.Processes;
import dev.sluice.sandbox.internal.process.Workspace;
import dev.sluice.sandbox.programs.ControlPlaneBuild;
import dev.sluice.sandbox.programs.GoBuild;
import dev.sluice.sandbox.programs.GoModule;
import dev.sluice.sandbox.programs.Programs;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Brings the whole sandbox up, and takes it down again however it ends. */
public final class Sandbox {
    private static final String SLUICE = "sluice";
    private static final String API_SERVER = "kube-apiserver";
    private static final int MAX_RESTARTS = 100;
    private static final int NODES = 4;

    /** {@code launcher} is the {@code sluice} command, with which the sandbox starts the server. A {@code bare} one has no nodes or controllers. */
    public record Options(
            @Nullable Path folder,
            @Nullable Path config,
            @Nullable Path binaries,
            boolean empty,
            boolean once,
            String launcher,
            List<String> operators,
            boolean kueue,
            boolean bare,
            boolean exec,
            @Nullable String kubernetes) {
        public Options(
                @Nullable Path folder,
                @Nullable Path config,
                @Nullable Path binaries,
                boolean empty,
                boolean once,
                String launcher,
                List<String> operators,
                boolean kueue,
                boolean bare,
                boolean exec) {
            this(folder, config, binaries, empty, once, launcher, operators, kueue, bare, exec, null);
        }

        public Options(
                @Nullable Path folder,
                @Nullable Path config,
                @Nullable Path binaries,
                boolean empty,
                boolean once,
                String launcher,
                List<String> operators) {
            this(folder, config, binaries, empty, once, launcher, operators, false, false, false);
        }

        public Options(
                @Nullable Path folder,
                @Nullable Path config,
                @Nullable Path binaries,
                boolean empty,
                boolean once,
                String launcher) {
            this(folder, config, binaries, empty, once, launcher, List.of());
        }
    }

    private record Fetched(Programs programs, Path source) {}

    private final Options options;
    private final PrintStream out;
    private final SandboxConfiguration configuration;
    private final Programs programs;
    private final Map<Operator, Fetched> operators = new LinkedHashMap<>();
    private final @Nullable Fetched kueue;
    private final Ports ports;
    private final List<Sandbox> workers = new ArrayList<>();
    private final Workspace workspace;
    private final Processes processes;
    private final ControlPlane controlPlane;
    private volatile @Nullable Kubelet kubelet;
    private final CompletableFuture<Void> stopping = new CompletableFuture<>();

    public Sandbox(Options options, PrintStream out) throws IOException, InterruptedException {
        this(options, WorkerPlan.NONE, out);
    }

    public Sandbox(Options options, WorkerPlan plan, PrintStream out) throws IOException, InterruptedException {
        this(options, new Ports(), out);
        if (options.bare && !plan.runKueue().isEmpty()) {
            workspace.close();
            throw new SandboxException("--workers needs controllers, and --bare has none");
        }
        for (boolean runsKueue : plan.runKueue()) {
            workers.add(new Sandbox(
                    new Options(
                            workspace.file(WorkerPlan.nameOf(workers.size())),
                            options.config,
                            options.binaries,
                            true,
                            false,
                            options.launcher,
                            options.operators,
                            runsKueue,
                            false,
                            options.exec,
                            options.kubernetes),
                    ports,
                    out));
        }
    }

    private Sandbox(Options options, Ports ports, PrintStream out) throws IOException, InterruptedException {
        this.ports = ports;
        this.options = options;
        this.out = out;

        // Before the build, so that a mistake in the file does not cost minutes.
        List<Operator> wanted = Operators.named(options.operators);
        configuration = SandboxConfiguration.of(
                options.config,
                wanted.stream()
                        .flatMap(operator -> operator.frameworks().stream())
                        .toList(),
                ports);
        configuration.parsed().warnings().forEach(warning -> out.println("Warning: " + warning));
        if (options.exec && options.bare) {
            throw new SandboxException("--exec needs nodes, and --bare has none");
        }
        if (options.binaries != null && options.kubernetes != null) {
            throw new SandboxException("--binaries has its own Kubernetes, so leave out --kubernetes");
        }
        if (options.exec) {
            Container.requireNamespaces();
        }
        programs = options.binaries != null
                ? Programs.in(options.binaries)
                : ControlPlaneBuild.of(options.kubernetes, GoModule.userCache(), out);
        for (Operator operator : wanted) {
            operators.put(operator, fetch(operator.recipe(), operator.module()));
        }
        kueue = options.kueue ? fetch(KueueProgram.RECIPE, KueueProgram.MODULE) : null;
        workspace = new Workspace(options.folder);
        processes = new Processes(workspace);
        controlPlane = new ControlPlane(programs, workspace, processes, ports);
    }

    private Fetched fetch(GoBuild.Recipe recipe, String module) throws IOException, InterruptedException {
        return new Fetched(
                options.binaries != null
                        ? Programs.in(options.binaries, recipe.programs().values())
                        : GoBuild.cachedOrBuilt(recipe, GoModule.userCache(), out),
                recipe.module(GoModule.userCache()).sourceOf(module));
    }

    private OperatorHost hostOf(Fetched fetched, ApiClient client) {
        return new OperatorHost(fetched.programs, fetched.source, workspace, processes, controlPlane, ports, client);
    }

    /** Returns when the examples are done under {@code once}. Otherwise only a signal or a failure ends it. */
    public void run(Vertx vertx) throws IOException, InterruptedException {
        Runtime.getRuntime().addShutdownHook(new Thread(this::stop));
        try {
            try (ApiClient client = bringUp(vertx)) {
                for (Sandbox worker : workers) {
                    join(worker, worker.bringUp(vertx));
                }
                use(client);
            }
        } catch (IOException | RuntimeException e) {

            if (!isStopping()) {
                workspace.keep();
                throw e;
            }
        } finally {
            stop();
        }
    }

    private ApiClient bringUp(Vertx vertx) throws IOException, InterruptedException {
        out.println("Starting the control plane in " + workspace.folder());
        controlPlane.startApiServer();
        ApiClient client = ApiClient.connect(vertx, controlPlane.kubeconfig());
        start(client);
        return client;
    }

    /** The worker's client stays open, for its kubelet. */
    private void join(Sandbox worker, ApiClient client) throws IOException, InterruptedException {
        String name = WorkerPlan.nameOf(workers.indexOf(worker));
        if (kueue == null) {
            processes.run(
                    "clusters-add",
                    List.of(
                            options.launcher,
                            "clusters",
                            "add",
                            name,
                            "--kubeconfig=" + controlPlane.kubeconfig(),
                            "--worker-kubeconfig=" + worker.controlPlane.kubeconfig()));
        } else {
            controlPlane.apply(
                    "join.yaml",
                    KueueProgram.joining(
                            workers.indexOf(worker), Files.readAllBytes(worker.controlPlane.kubeconfig())));
        }
        if (!options.empty) {
            worker.controlPlane.apply("example-queues.yaml", Bundled.text("deploy/examples/queues.yaml"));
            worker.offerTasks();
        }
        worker.workspace.write("ready", "");
        var watchman = new Thread(
                () -> {
                    try (client) {
                        worker.stayUp();
                    } catch (IOException | SandboxException e) {
                        if (!worker.isStopping()) {
                            out.println(name + ": " + e.getMessage());
                        }
                    }
                },
                name);
        watchman.setDaemon(true);
        watchman.start();
    }

    private void offerTasks() throws IOException, InterruptedException {
        if (options.exec) {
            controlPlane.apply("example-default-queue.yaml", Bundled.text("deploy/examples/tasks/queue.yaml"));
            workspace.write("hello.yaml", Bundled.text("deploy/examples/tasks/hello.yaml"));
        }
    }

    private void start(ApiClient client) throws IOException, InterruptedException {
        processes.waitUntil(
                "the API server is ready", () -> get(client, "/readyz").ok());
        String config = workspace.write("sluice.yaml", Yaml.write(configuration.tree()));
        for (Map.Entry<Operator, Fetched> operator : operators.entrySet()) {
            operator.getKey().prepare(hostOf(operator.getValue(), client));
        }
        if (kueue == null) {
            startSluice(client, config);
        } else {
            new KueueProgram(hostOf(kueue, client), configuration).start();
        }
        if (!options.bare) {
            startNodes(client);
        }
        processes.waitUntil(
                "the visibility API answers",
                () -> Stream.of(Kind.V1BETA1, Kind.V1BETA2)
                        .allMatch(version -> Json.text(
                                        get(client, Demo.PENDING.replace(Kind.V1BETA2, version))
                                                .body(),
                                        "message")
                                .startsWith("clusterqueue.")));
        processes.waitUntil("the webhook answers", () -> webhookAnswers(client));
        for (Map.Entry<Operator, Fetched> operator : operators.entrySet()) {
            out.println("Starting " + operator.getKey().recipe().title());
            operator.getKey().start(hostOf(operator.getValue(), client));
        }
        processes.waitUntil("jobs of every kind can be created", new PolicyProbe(client)::knowsEveryKind);
    }

    /** Its Deployment is applied too, and its pods are simulated as any are. The real server runs beside the cluster. */
    private void startSluice(ApiClient client, String config) throws IOException, InterruptedException {
        Configuration parsed = configuration.parsed().configuration();
        Installation installation = new Installation()
                .limitedTo(parsed)
                .withServer("sluice")
                .withConfiguration(Yaml.write(configuration.tree()));
        OutageKeys.VERSIONS.stream()
                .filter(version ->
                        get(client, OutageKeys.policies(version).collection("")).ok())
                .findFirst()
                .ifPresent(installation::withOutagePolicies);
        controlPlane.apply(
                "install.yaml",
                installation.at(Ports.LOOPBACK, parsed.endpoints()).yaml());
        processes.waitUntil(
                "the CRDs are served",
                () -> Arrays.stream(Kind.values())
                        .allMatch(
                                kind -> get(client, kind.type().collection("")).ok()));
        processes.start(
                SLUICE,
                List.of(
                        options.launcher,
                        "serve",
                        "--kubeconfig",
                        controlPlane.writeKubeconfigOf(client, new Key(ConfigurationFile.DEFAULT_NAMESPACE, SLUICE)),
                        "--config",
                        config));
    }

    private void startNodes(ApiClient client) throws IOException, InterruptedException {
        var started = new Kubelet(client, workspace, controlPlane.kubeletTls(), options.exec);
        kubelet = started;
        controlPlane.startControllers(started.port(), options.exec);
        for (int i = 1; i <= NODES; i++) {
            ObjectNode node = ResourceType.NODE.named(Key.of("node-" + i));
            node.withObject("/metadata/labels")
                    .put(Keys.HOSTNAME, "node-" + i)
                    .put("sandbox.sluice.dev/rack", "rack-" + (i + 1) / 2)
                    .put("kubernetes.io/arch", i <= NODES / 2 ? "amd64" : "arm64")
                    .put("kubernetes.io/os", "linux");
            client.call(Request.post(ResourceType.NODE.collection(""), node));
        }
        processes.waitUntil(
                "pods can be created",
                () -> get(client, "/api/v1/namespaces/default/serviceaccounts/default")
                        .ok());
        processes.waitUntil(
                "the nodes are ready",
                () -> client.call(Request.get(ResourceType.NODE.collection("")))
                        .path("items")
                        .valueStream()
                        .allMatch(node -> node.at("/spec/taints").isEmpty()));
    }

    /** A dry run in the older version passes through conversion, mutation and validation. */
    private boolean webhookAnswers(ApiClient client) {
        var type = new ResourceType(Kind.GROUP, Kind.V1BETA1, "Workload", "workloads");
        ObjectNode probe = type.named(new Key("default", "probe"))
                .set("spec", Yaml.parse("podSets: [{count: 1, template: {spec: {containers: [{name: c}]}}}]"));
        Reply reply = client.send(Request.post(type.collection("default") + "?dryRun=All", probe))
                .join();
        return kueue != null
                ? reply.ok()
                : reply.body().at("/metadata/annotations").has(Keys.SUBMITTED_AT);
    }

    private static Reply get(ApiClient client, String path) {
        return client.send(Request.get(path)).join();
    }

    private void use(ApiClient client) throws IOException, InterruptedException {
        List<String> extras = operators.keySet().stream()
                .filter(operator -> workers.isEmpty())
                .flatMap(operator -> operator.examples().stream())
                .toList();
        String jobs = options.empty ? "" : workers.isEmpty() ? submitExamples(client) : submitForWorkers();
        if (!options.empty) {
            offerTasks();
        }
        workspace.write("ready", "");
        if (!options.once) {
            printHints();
        }
        if (!options.empty) {
            out.println("Submitted pods and Jobs that need 12 CPUs to the queue \"demo\", which has 4"
                    + (workers.isEmpty() ? "" : " on each worker")
                    + (extras.isEmpty() ? "" : ", and the examples in " + String.join(" and ", extras)) + ":");
            showDemo(new Demo(client, out, jobs));
        }
        if (!options.once) {
            stayUp();
        }
    }

    /** Returns the jobs among them. Their queues go first, since a job without a label is queued only if its queue exists. */
    private String submitExamples(ApiClient client) throws IOException, InterruptedException {
        var files = new ArrayList<>(
                List.of(Bundled.text("deploy/examples/queues.yaml"), Bundled.text("deploy/examples/jobs.yaml")));
        operators.forEach((operator, fetched) ->
                operator.examples().ifPresent(file -> files.add(operator.exampleText(file, hostOf(fetched, client)))));
        Map<Boolean, List<JsonNode>> isSetUp = files.stream()
                .flatMap(file -> Yaml.parseAll(file).stream())
                .collect(Collectors.partitioningBy(object -> ResourceType.NAMESPACE.describes(object)
                        || Json.text(object, "apiVersion").startsWith(Kind.GROUP)));
        List<JsonNode> setUp = requireNonNull(isSetUp.get(true));
        controlPlane.apply(
                "example-queues.yaml", setUp.stream().map(Yaml::write).collect(joining("---\n")));
        for (JsonNode object : setUp) {
            Key name = Key.of(object);
            if (ResourceType.NAMESPACE.describes(object)) {
                processes.waitUntil(
                        "pods can be created in " + name,
                        () -> get(client, "/api/v1/namespaces/" + name + "/serviceaccounts/default")
                                .ok());
            } else if (Kind.LOCAL_QUEUE.type().describes(object) && name.name().equals(Keys.DEFAULT_NAME)) {
                processes.waitUntil(
                        "the queue " + name + " is known",
                        () -> get(client, Kind.LOCAL_QUEUE.type().path(name))
                                .body()
                                .has("status"));
            }
        }
        String jobs =
                requireNonNull(isSetUp.get(false)).stream().map(Yaml::write).collect(joining("---\n"));
        workspace.write("example-jobs.yaml", jobs);
        controlPlane.apply("example-first-jobs.yaml", Demo.firstOf(jobs));
        processes.waitUntil("the first examples fill the queue", () -> Demo.isFull(client));
        controlPlane.apply("example-later-jobs.yaml", Demo.restOf(jobs));
        return jobs;
    }

    private String submitForWorkers() throws IOException, InterruptedException {
        controlPlane.apply("example-queues.yaml", Bundled.text("deploy/examples/workers.yaml"));
        String jobs = Bundled.text("deploy/examples/jobs.yaml");
        controlPlane.apply("example-jobs.yaml", jobs);
        return jobs;
    }

    private void showDemo(Demo demo) throws IOException, InterruptedException {
        try {
            processes.waitUntil("the examples have finished", demo::show);
            out.println("All finished, and the queue is empty.");
        } catch (SandboxException | ApiException e) {
            // A user who is free to play with the cluster may well delete the examples or stop their queue.
            if (options.once || isStopping()) {
                throw e;
            }
            out.println("No longer following the examples.");
        }
    }

    private void printHints() {
        String kubectl = quoted(programs.path("kubectl"));
        out.println("The sandbox is ready. Ctrl-C stops it. In another terminal:\n");
        out.println("  export KUBECONFIG=" + quoted(controlPlane.kubeconfig().toString()));
        out.println("  alias kubectl=" + quoted(kubectl));
        out.println("  kubectl get clusterqueues,localqueues,workloads");
        if (!options.empty) {
            out.println("  kubectl replace --force -f "
                    + quoted(workspace.file("example-jobs.yaml").toString()));
            out.println("  kubectl get --raw " + Demo.PENDING);
        }
        if (!workers.isEmpty()) {
            out.println("  " + quoted(options.launcher) + " clusters");
            out.println("  kubectl --kubeconfig "
                    + quoted(workers.get(0).controlPlane.kubeconfig().toString()) + " get jobs,pods");
        }
        if (options.exec && !options.empty) {
            out.println("  " + quoted(options.launcher) + " launch "
                    + quoted(workspace.file("hello.yaml").toString()));
        }
        out.println();
    }

    private static String quoted(String word) {
        return word.matches("[A-Za-z0-9_./-]+") ? word : Shell.quoted(word);
    }

    /** The cluster outlives its queue, and its API server comes back, as in a real one. So outages can be tried. */
    private void stayUp() throws IOException {
        for (int restarts = 0; ; ) {
            String dead = processes.awaitExit();
            if (isStopping()
                    || !List.of(SLUICE, KueueProgram.NAME, API_SERVER).contains(dead)
                    || restarts > MAX_RESTARTS) {
                throw processes.failure(dead, "exited");
            }
            if (dead.equals(API_SERVER)) {
                restarts++;
                out.println("The API server has exited, and is starting again.");
                processes.restart(dead);
                continue;
            }
            processes.forget(dead);
            out.println("The queue has exited. To start it again:\n  "
                    + processes.commandOf(dead).stream().map(Sandbox::quoted).collect(joining(" ")));
        }
    }

    /** Waits a moment: Ctrl-C reaches the other processes as soon as this one, and their ends are then no failure. */
    private boolean isStopping() {
        return stopping.thenApply(signalled -> true)
                .completeOnTimeout(false, 500, TimeUnit.MILLISECONDS)
                .join();
    }

    private synchronized void stop() {
        if (stopping.complete(null)) {
            workers.forEach(Sandbox::stop);
            try (workspace) {
                Optional.ofNullable(kubelet).ifPresent(Kubelet::close);
                processes.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }
}
