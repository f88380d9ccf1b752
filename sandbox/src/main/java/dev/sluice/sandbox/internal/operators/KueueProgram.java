package dev.sluice.sandbox.internal.operators;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.sandbox.SandboxException;
import dev.sluice.sandbox.internal.controlplane.SandboxConfiguration;
import dev.sluice.sandbox.internal.controlplane.WebhookUrls;
import dev.sluice.sandbox.internal.controlplane.WorkerPlan;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The real Kueue, in Sluice's place and on its ports. */
public final class KueueProgram {
    public static final String NAME = "kueue";
    public static final String MODULE = "sigs.k8s.io/kueue";
    public static final GoBuild.Recipe RECIPE =
            new GoBuild.Recipe(NAME, "Kueue", Map.of(NAME, NAME), "", "and takes about 4 minutes on two cores");

    private static final String NAMESPACE = "kueue-system";
    private static final String COMPONENTS = "config/components/";

    /** Kueue reads these whatever its configuration says. */
    private static final List<Path> FIXED_FOLDERS =
            List.of(Path.of("/visibility"), Path.of("/etc/kueue/metrics/certs"));

    private static final AtomicBoolean MOUNTED = new AtomicBoolean();

    private final OperatorHost host;
    private final SandboxConfiguration configuration;

    public KueueProgram(OperatorHost host, SandboxConfiguration configuration) {
        this.host = host;
        this.configuration = configuration;
    }

    public void start() throws IOException, InterruptedException {
        String authority = ServingCertificate.base64(host.controlPlane().issueServingCertificate("pki/kueue"));
        ObjectNode config = config();
        host.install(NAME, objects(authority, config));
        mountCertificates();
        host.processes()
                .start(
                        NAME,
                        List.of(
                                host.programs().path(NAME),
                                "--config=" + host.workspace().write("kueue.yaml", Yaml.write(config)),
                                "--kubeconfig="
                                        + host.controlPlane()
                                                .writeKubeconfigOf(host.client(), new Key(NAMESPACE, NAME)),
                                "--zap-log-level=error"));
    }

    /** Kueue's own as shipped, with the sandbox's addresses and the user's file over it. */
    private ObjectNode config() throws IOException {
        var config = (ObjectNode) host.read(COMPONENTS + "manager", "controller_manager_config.yaml")
                .get(0);
        ObjectNode given = configuration.tree().deepCopy();
        if (given.path("integrations").equals(ConfigurationFile.builtIn().path("integrations"))) {
            given.remove("integrations");
        }
        SandboxConfiguration.layOver(config, given);
        config.put("namespace", NAMESPACE).putObject("internalCertManagement").put("enable", false);
        config.withObject("/leaderElection").put("resourceNamespace", NAMESPACE);
        config.withObject("/webhook")
                .put("certDir", host.workspace().file("pki/kueue").toString());
        return config;
    }

    private List<JsonNode> objects(String authority, JsonNode config) throws IOException {
        Configuration.Endpoints endpoints =
                configuration.parsed().configuration().endpoints();
        var objects = new ArrayList<>(List.of(
                OperatorHost.namespace(NAMESPACE),
                OperatorHost.loopbackAlias(new Key(NAMESPACE, "visibility-server")),
                Yaml.parse("{apiVersion: v1, kind: ServiceAccount, metadata: {name: kueue, namespace: kueue-system}}"),
                Yaml.parse(
                        "{apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRoleBinding, metadata: {name: kueue}, roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin},"
                                + " subjects: [{kind: ServiceAccount, name: kueue, namespace: kueue-system}]}"),
                ResourceType.CONFIG_MAP
                        .named(new Key(NAMESPACE, "kueue-manager-config"))
                        .set("data", Json.object().put("controller_manager_config.yaml", Yaml.write(config)))));
        for (JsonNode crd : host.read(COMPONENTS + "crd/bases", "*.yaml")) {
            String plural = Json.textAt(crd, "/spec/names/plural");
            // Its own kustomization leaves out the patch for flavors.
            for (JsonNode patch : plural.equals("resourceflavors")
                    ? List.<JsonNode>of()
                    : host.read(COMPONENTS + "crd/patches", "webhook_in_" + plural + ".yaml")) {
                crd.withObject("/spec").set("conversion", patch.at("/spec/conversion"));
            }
            objects.add(crd);
        }
        for (JsonNode webhooks : host.read(COMPONENTS + "webhook", "manifests.yaml")) {
            webhooks.withObject("/metadata")
                    .put("name", NAME + "-" + Key.of(webhooks).name());
            webhooks.path("webhooks")
                    .forEach(
                            webhook -> ((ObjectNode) webhook)
                                    .set(
                                            "namespaceSelector",
                                            Yaml.parse(
                                                    "matchExpressions: [{key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, kueue-system]}]")));
            objects.add(webhooks);
        }
        objects.forEach(object -> WebhookUrls.callDirectly(
                        object, Ports.LOOPBACK, endpoints.webhook().port())
                .forEach(client -> client.put("caBundle", authority)));
        for (JsonNode service : host.read(COMPONENTS + "visibility", "apiservice_*.yaml")) {
            service.withObject("/spec/service")
                    .put("port", endpoints.visibility().port());
            objects.add(service);
        }
        return objects;
    }

    /** The objects that give a Kueue manager its workers up to this one. They have an administrator's access, as it needs more rights than Sluice. */
    public static String joining(int index, byte[] kubeconfig) {
        String name = WorkerPlan.nameOf(index);
        ObjectNode cluster = Kind.MULTI_KUEUE_CLUSTER.type().named(Key.of(name));
        cluster.withObject("/spec/clusterSource/kubeConfig")
                .put("locationType", "Secret")
                .put("location", name);
        ObjectNode check = Kind.ADMISSION_CHECK.type().named(Key.of("workers"));
        check.putObject("spec")
                .put("controllerName", DispatchKeys.CONTROLLER)
                .putObject("parameters")
                .put("apiGroup", Kind.GROUP)
                .put("kind", "MultiKueueConfig")
                .put("name", "workers");
        return Stream.of(
                        ResourceType.SECRET
                                .named(new Key(NAMESPACE, name))
                                .set(
                                        "data",
                                        Json.object()
                                                .put(
                                                        DispatchKeys.KUBECONFIG,
                                                        Base64.getEncoder().encodeToString(kubeconfig))),
                        cluster,
                        Kind.MULTI_KUEUE_CONFIG
                                .type()
                                .named(Key.of("workers"))
                                .set(
                                        "spec",
                                        Json.object()
                                                .set(
                                                        "clusters",
                                                        Json.tree(IntStream.rangeClosed(0, index)
                                                                .mapToObj(WorkerPlan::nameOf)
                                                                .toList()))),
                        check)
                .map(Yaml::write)
                .collect(Collectors.joining("---\n"));
    }

    /** What it makes is removed again when the sandbox ends. Nothing checks who signed these, so a sandbox's Kueues share them. */
    private void mountCertificates() throws IOException {
        if (MOUNTED.getAndSet(true)) {
            return;
        }
        for (Path folder : FIXED_FOLDERS) {
            try {
                makeForNow(folder);
                for (String name : List.of("tls.crt", "tls.key")) {
                    Files.copy(host.workspace().file("pki/kueue/" + name), folder.resolve(name))
                            .toFile()
                            .deleteOnExit();
                }
            } catch (FileSystemException e) {
                throw new SandboxException(
                        "Kueue reads its certificates from " + folder
                                + ", so that must be writable, and hold none yet: " + e,
                        e);
            }
        }
    }

    private static void makeForNow(Path folder) throws IOException {
        if (!Files.exists(folder)) {
            makeForNow(requireNonNull(folder.getParent()));
            Files.createDirectory(folder).toFile().deleteOnExit();
        }
    }
}
