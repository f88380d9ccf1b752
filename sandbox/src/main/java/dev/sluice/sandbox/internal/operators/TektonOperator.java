package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Tekton's controller, and its webhook, which enforces what may change in a run. */
final class TektonOperator implements Operator {
    private static final String NAMESPACE = "tekton-pipelines";
    private static final String SERVICE = "tekton-pipelines-webhook";

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe(
                "tekton", "Tekton Pipelines", Map.of("controller", "tekton-controller", "webhook", "tekton-webhook"));
    }

    @Override
    public String module() {
        return "github.com/tektoncd/pipeline";
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("pipelineruns.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        int port = host.ports().pick();
        host.install("tekton", manifests(host, port));
        host.run(
                "tekton-webhook",
                List.of(),
                environment(
                        host,
                        Map.of(
                                "WEBHOOK_PORT",
                                String.valueOf(port),
                                "WEBHOOK_SERVICE_NAME",
                                SERVICE,
                                "WEBHOOK_SECRET_NAME",
                                "webhook-certs",
                                "CONFIG_LEADERELECTION_NAME",
                                "config-leader-election-webhook")));
        // No image is ever pulled.
        var flags = new ArrayList<>(List.of("-disable-ha", "-kube-api-qps=200", "-kube-api-burst=400"));
        Stream.of(
                        "entrypoint-image",
                        "nop-image",
                        "sidecarlogresults-image",
                        "workingdirinit-image",
                        "shell-image",
                        "shell-image-win")
                .forEach(helper -> flags.add("-" + helper + "=" + helper));
        host.run(
                "tekton-controller",
                flags,
                environment(host, Map.of("CONFIG_LEADERELECTION_NAME", "config-leader-election-controller")));
        host.awaitWebhook(
                ResourceType.TASK_RUN,
                "taskRef: {name: probe}",
                reply -> reply.body().at("/spec/timeout").isString());
        host.awaitWebhook(ResourceType.TASK_RUN, "{}", OperatorHost::isDenial);
    }

    private static Map<String, String> environment(OperatorHost host, Map<String, String> own) {
        var environment = new HashMap<>(own);
        environment.putAll(Map.of(
                "SYSTEM_NAMESPACE",
                NAMESPACE,
                "METRICS_DOMAIN",
                "tekton.dev/pipeline",
                "PROBES_PORT",
                String.valueOf(host.ports().pick()),
                "PROFILING_PORT",
                String.valueOf(host.ports().pick()),
                // For a step with no command Tekton would ask the image's registry, and nothing may leave the machine.
                "HTTPS_PROXY",
                Ports.LOOPBACK + ":" + host.ports().pick()));
        return environment;
    }

    private static List<JsonNode> manifests(OperatorHost host, int port) throws IOException {
        var objects = new ArrayList<JsonNode>(List.of(OperatorHost.namespace(NAMESPACE)));
        objects.add(OperatorHost.loopbackAlias(new Key(NAMESPACE, SERVICE)));
        objects.addAll(host.read("config", "config-*.yaml"));
        objects.addAll(host.read("config/300-crds", "*.yaml"));
        objects.addAll(host.read("config", "500-webhooks.yaml"));
        for (JsonNode object : objects) {
            Registrations.clientConfigs(object)
                    .forEach(pointer ->
                            Json.objectAt(object, pointer + "/service").put("port", port));
            if (Key.of(object).name().equals("config-observability")) {
                object.withObject("/data").put("metrics-protocol", "none");
            }
        }
        return objects;
    }
}
