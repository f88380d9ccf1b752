package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.sandbox.internal.controlplane.WebhookUrls;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Kubeflow Trainer, which makes a JobSet of each TrainJob. */
final class TrainerOperator implements Operator {
    private static final ResourceType TYPE =
            new ResourceType("trainer.kubeflow.org", "v1alpha1", "TrainJob", "trainjobs");

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("trainer", "Kubeflow Trainer", Map.of("trainer-controller-manager", "trainer"));
    }

    @Override
    public String module() {
        return "github.com/kubeflow/trainer/v2";
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("trainjobs.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        int port = host.ports().pick();
        String authority = host.controlPlane().issueServingCertificate("pki/trainer/k8s-webhook-server/serving-certs");
        var objects = new ArrayList<>(host.read("manifests/base/crds", "trainer.*.yaml"));
        for (JsonNode webhooks : host.read("manifests/base/webhook", "manifests.yaml")) {
            webhooks.withObject("/metadata")
                    .put("name", "trainer-" + Key.of(webhooks).name());
            WebhookUrls.callDirectly(webhooks, Ports.LOOPBACK, port)
                    .forEach(config -> config.put("caBundle", ServingCertificate.base64(authority)));
            objects.add(webhooks);
        }
        host.install("trainer", objects);

        ObjectNode config = Json.object("config.trainer.kubeflow.org/v1alpha1", "Configuration");
        config.putObject("webhook").put("host", Ports.LOOPBACK).put("port", port);
        config.putObject("certManagement").put("enable", false);
        config.putObject("leaderElection").put("leaderElect", false);
        config.putObject("metrics").put("bindAddress", "0");
        config.putObject("health").put("healthProbeBindAddress", "0");
        host.run(
                "trainer",
                List.of("--config=" + host.workspace().write("trainer.yaml", Yaml.write(config))),
                Map.of("TMPDIR", host.workspace().file("pki/trainer").toString()));
        host.awaitWebhook(TYPE, "runtimeRef: {name: absent}", OperatorHost::isDenial);
    }
}
