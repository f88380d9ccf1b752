package dev.sluice.sandbox.internal.operators;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Kubeflow's training operator, for all its kinds but MPIJob, which has an operator of its own. */
final class TrainingOperator implements Operator {
    private static final ResourceType TYPE = new ResourceType("kubeflow.org", "v1", "PyTorchJob", "pytorchjobs");
    private static final List<String> KINDS = List.of("pytorchjob", "tfjob", "xgboostjob", "paddlejob", "jaxjob");
    private static final Key SERVICE = new Key("kubeflow", "training-operator");
    private static final Key SECRET = new Key("kubeflow", "training-operator-webhook-cert");
    private static final String CERTIFICATES = "k8s-webhook-server/serving-certs/";

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe(
                "training-operator",
                "Kubeflow's training operator",
                Map.of("training-operator.v1", "training-operator"));
    }

    @Override
    public String module() {
        return "github.com/kubeflow/training-operator";
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        int port = host.ports().pick();
        JsonNode webhooks =
                host.read("manifests/base/webhook", "manifests.yaml").get(0);
        webhooks.withObject("/metadata").put("name", "validator.training-operator.kubeflow.org");
        webhooks.path("webhooks")
                .forEach(webhook -> webhook.withObject("/clientConfig/service")
                        .put("namespace", SERVICE.namespace())
                        .put("name", SERVICE.name())
                        .put("port", port));
        var objects = new ArrayList<>(List.of(
                OperatorHost.namespace(SERVICE.namespace()),
                OperatorHost.loopbackAlias(SERVICE),
                ResourceType.SECRET.named(SECRET),
                webhooks));
        objects.addAll(host.read("manifests/base/crds", "kubeflow.org_{" + String.join(",", KINDS) + "}s.yaml"));
        host.install("training-operator", objects);
        host.run(
                "training-operator",
                Stream.concat(
                                KINDS.stream().map(kind -> "-enable-scheme=" + kind),
                                Stream.of(
                                        "-namespace=",
                                        "-metrics-bind-address=0",
                                        "-health-probe-bind-address=0",
                                        "-webhook-server-port=" + port,
                                        "-kube-api-qps=200",
                                        "-kube-api-burst=400"))
                        .toList(),
                Map.of(
                        "KUBEFLOW_NAMESPACE",
                        SERVICE.namespace(),
                        "TMPDIR",
                        host.workspace().file("pki").toString()));
        mountCertificate(host);
        host.awaitWebhook(TYPE, "pytorchReplicaSpecs: {Nobody: {}}", OperatorHost::isDenial);
    }

    /** Does what a kubelet would. The operator serves from {@code TMPDIR}, but waits for a file at a fixed path. */
    private static void mountCertificate(OperatorHost host) throws IOException, InterruptedException {
        Supplier<JsonNode> secret = () -> host.client()
                .call(Request.get(ResourceType.SECRET.path(SECRET)))
                .path("data");
        host.processes()
                .waitUntil(
                        "the training operator has a certificate",
                        () -> secret.get().has("tls.crt"));
        JsonNode files = secret.get();
        for (String name : List.of("tls.crt", "tls.key")) {
            host.workspace()
                    .write(
                            "pki/" + CERTIFICATES + name,
                            new String(Base64.getDecoder().decode(Json.text(files, name)), UTF_8));
        }
        Path awaited = Path.of("/tmp", CERTIFICATES, "tls.crt");
        if (!Files.exists(awaited)) {
            Files.createDirectories(requireNonNull(awaited.getParent()));
            Files.createFile(awaited).toFile().deleteOnExit();
        }
    }
}
