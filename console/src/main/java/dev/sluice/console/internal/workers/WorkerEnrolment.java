package dev.sluice.console.internal.workers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.internal.multicluster.MultiKueueConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.internal.Installed;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.connection.Connection;
import dev.sluice.kube.internal.connection.WorkerKubeconfig;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Gives a manager an account on a worker, and adds the worker to an admission check. Running it again changes only what differs. */
public final class WorkerEnrolment {
    /** {@code server} is the worker's address as the manager reaches it. */
    public record Options(String name, String check, Map<String, String> labels, String server, boolean taskSecrets) {}

    private static final String RBAC = "rbac.authorization.k8s.io";
    private static final ResourceType ACCOUNT = new ResourceType("", "v1", "ServiceAccount", "serviceaccounts");
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final String KUEUE_NAMESPACE = "kueue-system";

    private final ApiClient manager;
    private final ApiClient worker;
    private final Connection connection;
    private final Options options;
    private final PrintStream out;

    public WorkerEnrolment(ApiClient manager, Connection connection, Options options, PrintStream out) {
        this.manager = manager;
        this.connection = connection;
        this.options = options;
        this.out = out;
        worker = ApiClient.over(manager.vertx(), connection);
    }

    public void run() throws InterruptedException {
        Installed sluice = Installed.in(manager);
        Configuration configuration = sluice.file()
                .orElseGet(() -> ConfigurationFile.parse(ConfigurationFile.builtIn(), sluice.namespace()))
                .configuration();
        List<String> members = check();
        var account = new Key(queueNamespace(), accountName(configuration));
        String token = authorize(account, configuration);
        out.println("On the worker: the ServiceAccount " + account + " may manage this manager's jobs.");

        var secret = new Key(sluice.namespace(), "worker-" + options.name);
        apply(
                manager,
                ResourceType.SECRET,
                secret,
                Json.object()
                        .set(
                                "data",
                                Json.object()
                                        .put(
                                                DispatchKeys.KUBECONFIG,
                                                kubeconfig(account.namespace(), token)
                                                        .getBytes(UTF_8))));
        ObjectNode cluster = Json.object();
        cluster.withObject("/metadata").set("labels", Json.tree(options.labels));
        cluster.withObject("/spec/clusterSource/kubeConfig")
                .put("locationType", "Secret")
                .put("location", secret.name());
        apply(manager, Kind.MULTI_KUEUE_CLUSTER.type(), Key.of(options.name), cluster);
        addToCheck(members);
        out.println("On the manager: the Secret " + secret + ", and the MultiKueueCluster " + options.name
                + " in the AdmissionCheck " + options.check + ".");
        if (options.taskSecrets && configuration.jobs().frameworks().contains(JobKinds.TASK_GROUP.framework())) {
            grant(
                    manager,
                    Key.of("sluice-task-secrets"),
                    WorkerRights.forTaskSecretsOnTheManager(),
                    new Key(sluice.namespace(), "sluice"));
            out.println(
                    "On the manager: the ClusterRole sluice-task-secrets lets Sluice read the Secret that travels with a task.");
        }
        awaitConnection();
    }

    /** Finds what would fail before anything is made, and returns the check's workers with the new one. */
    private List<String> check() {
        require(
                Names.isDnsLabel(options.name),
                "\"" + options.name
                        + "\" cannot be a worker's name: use at most 63 lower-case letters, digits and dashes");
        require(Names.isDnsLabel(options.check), "--check: \"" + options.check + "\" is not a DNS label");
        options.labels.forEach((key, value) -> require(
                Names.isLabelKey(key) && Names.isLabelValue(value),
                "--label: \"" + key + "=" + value + "\" is not a label"));
        new WorkerKubeconfig(kubeconfig("default", "token").getBytes(UTF_8))
                .danger()
                .ifPresent(why -> require(false, why.replaceFirst("^\\S*server", "the worker's address")));
        require(
                manager.find(Kind.MULTI_KUEUE_CLUSTER.type().collection("") + "?limit=1")
                        .isPresent(),
                "the manager has no MultiKueueClusters. Install this version's manifests there");
        require(
                worker.find(Kind.WORKLOAD.type().collection("") + "?limit=1").isPresent(),
                "the worker serves no Workloads in v1beta2. Install Sluice or Kueue there");
        Function<ApiClient, String> identity =
                client -> Meta.of(client.call(Request.get(ResourceType.NAMESPACE.path(Key.of("kube-system")))))
                        .uid();
        require(
                !identity.apply(manager).equals(identity.apply(worker)),
                "a manager cannot be its own worker. Name the worker with --worker-kubeconfig or --worker-context");
        manager.find(Kind.ADMISSION_CHECK.type().path(Key.of(options.check)))
                .ifPresent(stored -> require(
                        Json.decode(stored, AdmissionCheck.class).dispatches(),
                        "the AdmissionCheck " + options.check
                                + " is another controller's. Choose another with --check"));
        List<String> members = Stream.concat(
                        manager.find(Kind.MULTI_KUEUE_CONFIG.type().path(configName())).stream()
                                .flatMap(config -> Json.texts(config.at("/spec/clusters")).stream()),
                        Stream.of(options.name))
                .distinct()
                .toList();
        require(
                members.size() <= MultiKueueConfig.MAX_WORKERS,
                "a check has at most " + MultiKueueConfig.MAX_WORKERS + " workers. Choose another with --check");
        return members;
    }

    private static void require(boolean holds, String complaint) {
        if (!holds) {
            throw new InvalidInputException(complaint);
        }
    }

    private Key configName() {
        return Key.of(manager.find(Kind.ADMISSION_CHECK.type().path(Key.of(options.check)))
                .map(check -> check.at("/spec/parameters/name").stringValue(null))
                .orElse(options.check));
    }

    private void addToCheck(List<String> members) {
        Key config = configName();
        ResourceType type = Kind.MULTI_KUEUE_CONFIG.type();
        ObjectNode clusters = Json.object().set("spec", Json.object().set("clusters", Json.tree(members)));
        manager.call(manager.find(type.path(config))
                .map(stored -> Request.mergePatch(type, Meta.of(stored), clusters))
                .orElseGet(() ->
                        Request.post(type.collection(""), type.named(config).setAll(clusters))));
        ObjectNode check = Json.object();
        check.putObject("spec")
                .put("controllerName", DispatchKeys.CONTROLLER)
                .putObject("parameters")
                .put("apiGroup", Kind.GROUP)
                .put("kind", type.kind())
                .put("name", config.name());
        apply(manager, Kind.ADMISSION_CHECK.type(), Key.of(options.check), check);
    }

    /** Sluice follows the Leases in its own namespace. */
    private String queueNamespace() {
        return Stream.of(Installed.in(worker).namespace(), KUEUE_NAMESPACE)
                .filter(name ->
                        worker.find(ResourceType.NAMESPACE.path(Key.of(name))).isPresent())
                .findFirst()
                .orElse("kube-system");
    }

    /** Each of a worker's managers has an account of its own. */
    private static String accountName(Configuration manager) {
        return "sluice-" + DispatchKeys.leaseName(manager.dispatch().origin());
    }

    /** Returns the account's token. One in a Secret lasts until that is deleted, where a requested one would run out unnoticed. */
    private String authorize(Key account, Configuration configuration) throws InterruptedException {
        apply(worker, ACCOUNT, account, Json.object());
        grant(worker, Key.of(account.name()), WorkerRights.inTheCluster(configuration), account);
        grant(worker, account, WorkerRights.inTheQueuesNamespace(configuration), account);
        ObjectNode secret = Json.object().put("type", "kubernetes.io/service-account-token");
        secret.withObject("/metadata/annotations").put("kubernetes.io/service-account.name", account.name());
        apply(worker, ResourceType.SECRET, account, secret);
        return poll(() -> worker.find(ResourceType.SECRET.path(account))
                        .map(stored -> stored.at("/data/token").stringValue(null)))
                .map(token -> new String(Base64.getDecoder().decode(token), UTF_8))
                .orElseThrow(() -> new StatusException(
                        503,
                        "the worker has put no token in the Secret " + account
                                + ". Its controller manager must be running"));
    }

    /** In a namespace, if the role's key has one. */
    private static void grant(ApiClient client, Key role, JsonNode rules, Key account) {
        String kind = role.namespace().isEmpty() ? "ClusterRole" : "Role";
        String plural = kind.toLowerCase(Locale.ROOT);
        apply(
                client,
                new ResourceType(RBAC, "v1", kind, plural + "s"),
                role,
                Json.object().set("rules", rules));
        ObjectNode binding = Json.object();
        binding.putObject("roleRef").put("apiGroup", RBAC).put("kind", kind).put("name", role.name());
        binding.putArray("subjects")
                .addObject()
                .put("kind", ACCOUNT.kind())
                .put("name", account.name())
                .put("namespace", account.namespace());
        apply(client, new ResourceType(RBAC, "v1", kind + "Binding", plural + "bindings"), role, binding);
    }

    private static void apply(ApiClient client, ResourceType type, Key name, ObjectNode fields) {
        ObjectNode object = type.named(name);
        object.withObject("/metadata").setAll(Json.objectAt(fields, "/metadata"));
        object.setAll(fields.without("metadata"));
        client.call(new Request(
                "PATCH",
                type.path(name) + "?fieldManager=sluice-clusters&force=true",
                "application/apply-patch+yaml",
                object));
    }

    private String kubeconfig(String namespace, String token) {
        ObjectNode config = Json.object("v1", "Config").put("current-context", "worker");
        ObjectNode cluster = config.putArray("clusters")
                .addObject()
                .put("name", "worker")
                .putObject("cluster")
                .put("server", options.server);
        if (!connection.authority().isEmpty()) {
            cluster.put(
                    "certificate-authority-data",
                    Base64.getEncoder().encodeToString(connection.authority().getBytes(UTF_8)));
        }
        if (!connection.tlsName().isEmpty()) {
            cluster.put("tls-server-name", connection.tlsName());
        }
        config.putArray("users")
                .addObject()
                .put("name", "manager")
                .putObject("user")
                .put("token", token);
        config.putArray("contexts")
                .addObject()
                .put("name", "worker")
                .putObject("context")
                .put("cluster", "worker")
                .put("user", "manager")
                .put("namespace", namespace);
        return Yaml.write(config);
    }

    private void awaitConnection() throws InterruptedException {
        Supplier<Optional<Condition>> active =
                () -> manager.find(Kind.MULTI_KUEUE_CLUSTER.type().path(Key.of(options.name)))
                        .flatMap(stored -> Condition.find(
                                Json.decode(stored, MultiKueueCluster.class).conditions(), Conditions.ACTIVE));
        if (poll(() -> active.get().filter(Condition::holds)).isEmpty()) {
            throw new StatusException(
                    503,
                    "the manager has not reached " + options.name + ": "
                            + active.get().map(Condition::message).orElse("Sluice has not looked at it")
                            + ". If it needs another address than you do, run this again with --server");
        }
        out.println(
                options.name + " is connected. It needs the namespaces and LocalQueues of the jobs that it is to run.");
    }

    private static <T> Optional<T> poll(Supplier<Optional<T>> look) throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        Optional<T> found = look.get();
        while (found.isEmpty() && Instant.now().isBefore(deadline)) {
            TimeUnit.MILLISECONDS.sleep(100);
            found = look.get();
        }
        return found;
    }
}
