package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.sandbox.internal.controlplane.WebhookUrls;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import io.fabric8.zjsonpatch.JsonPatch;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * JobSet's or LeaderWorkerSet's operator. The two are laid out and configured alike.
 *
 * @param components the module's folder that holds {@code crd} and {@code webhook}
 * @param patches the folder of the patches that narrow its pod webhooks to its own pods
 * @param probe a spec that passes the schema, and that its webhook refuses
 */
record KubebuilderOperator(
        String name, String module, String built, ResourceType type, String components, String patches, String probe)
        implements Operator {
    static final Operator JOBSET = new KubebuilderOperator(
            "jobset",
            "sigs.k8s.io/jobset",
            "jobset",
            new ResourceType("jobset.x-k8s.io", "v1alpha2", "JobSet", "jobsets"),
            "config/components",
            "config/components/webhook/patches",
            "successPolicy: {operator: All, targetReplicatedJobs: [none]}");
    static final Operator LEADER_WORKER_SET = new KubebuilderOperator(
            "lws",
            "sigs.k8s.io/lws",
            "cmd",
            new ResourceType("leaderworkerset.x-k8s.io", "v1", "LeaderWorkerSet", "leaderworkersets"),
            "config",
            "config/webhook",
            "{leaderWorkerTemplate: {workerTemplate: {spec: {containers: []}}}, rolloutStrategy: {type: RollingUpdate, rollingUpdateConfiguration: {maxUnavailable: 0}}}");

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe(name, type.kind(), Map.of(built, name));
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        int port = host.ports().pick();
        String certificates = "pki/" + name;
        String authority = host.controlPlane().issueServingCertificate(certificates);
        var objects = new ArrayList<>(host.read(components + "/crd/bases", "*.yaml"));
        for (JsonNode stock : host.read(components + "/webhook", "manifests.yaml")) {
            String side = Key.of(stock).name().replaceFirst("-.*", "");
            JsonNode webhooks = JsonPatch.apply(Json.array().addAll(host.read(patches, side + "-patch.yaml")), stock);
            webhooks.withObject("/metadata")
                    .put("name", name + "-" + Key.of(stock).name());
            WebhookUrls.callDirectly(webhooks, Ports.LOOPBACK, port)
                    .forEach(config -> config.put("caBundle", ServingCertificate.base64(authority)));
            objects.add(webhooks);
        }
        host.install(name, objects);

        ObjectNode config = Json.object("config." + name + ".x-k8s.io/v1alpha1", "Configuration");
        config.putObject("webhook")
                .put("host", Ports.LOOPBACK)
                .put("port", port)
                .put("certDir", host.workspace().file(certificates).toString());
        config.putObject("internalCertManagement").put("enable", false);
        config.putObject("leaderElection").put("leaderElect", false);
        config.putObject("metrics").put("bindAddress", "0");
        config.putObject("health").put("healthProbeBindAddress", "0");
        host.run(name, List.of("--config=" + host.workspace().write(name + ".yaml", Yaml.write(config))), Map.of());
        host.awaitWebhook(type, probe, OperatorHost::isDenial);
    }
}
