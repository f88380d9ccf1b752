package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.kube.http.Http;
import dev.sluice.sandbox.Bundled;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Tekton's controller, its resolvers, and its webhook, which enforces what may change in a run. */
final class TektonOperator implements Operator {
    private static final String NAMESPACE = "tekton-pipelines";
    private static final String RESOLVERS = "tekton-pipelines-resolvers";
    private static final String SERVICE = "tekton-pipelines-webhook";

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe(
                "tekton",
                "Tekton Pipelines",
                Map.of(
                        "controller",
                        "tekton-controller",
                        "webhook",
                        "tekton-webhook",
                        "resolvers",
                        "tekton-resolvers"));
    }

    @Override
    public String module() {
        return "github.com/tektoncd/pipeline";
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("pipelineruns.yaml");
    }

    /** The example's Task is remote, so a server on loopback stands in for a catalog. */
    @Override
    public String exampleText(String file, OperatorHost host) {
        int port = host.ports().pick();
        String task = Bundled.text("deploy/examples/catalog/build.yaml");
        Router catalog = Http.router(host.client().vertx());
        catalog.get("/build.yaml").handler(request -> request.end(task));
        Http.listen(
                host.client().vertx(),
                "the example catalog",
                new Configuration.Address(Ports.LOOPBACK, port),
                Http.plain(),
                catalog);
        return Operator.super
                .exampleText(file, host)
                .replace("https://catalog.example.com", "http://" + Ports.LOOPBACK + ":" + port);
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
        host.run(
                "tekton-resolvers",
                List.of("-kube-api-qps=200", "-kube-api-burst=400"),
                environment(
                        host,
                        Map.of(
                                "SYSTEM_NAMESPACE",
                                RESOLVERS,
                                "CONFIG_LEADERELECTION_NAME",
                                "config-leader-election-resolvers")));
        host.awaitWebhook(
                ResourceType.TASK_RUN,
                "taskRef: {name: probe}",
                reply -> reply.body().at("/spec/timeout").isString());
        host.awaitWebhook(ResourceType.TASK_RUN, "{}", OperatorHost::isDenial);
    }

    private static Map<String, String> environment(OperatorHost host, Map<String, String> own) {
        // Tekton would ask registries and hubs, and nothing may leave the machine. Nothing listens on this port.
        String deadEnd = "http://" + Ports.LOOPBACK + ":" + host.ports().pick();
        var environment = new HashMap<>(Map.of(
                "SYSTEM_NAMESPACE",
                NAMESPACE,
                "METRICS_DOMAIN",
                "tekton.dev/pipeline",
                "PROBES_PORT",
                String.valueOf(host.ports().pick()),
                "PROFILING_PORT",
                String.valueOf(host.ports().pick()),
                "GIT_ALLOW_PROTOCOL",
                "http:https:file"));
        // Go reads the first spelling, and git the second.
        Map.of("HTTPS_PROXY", deadEnd, "HTTP_PROXY", deadEnd, "NO_PROXY", Ports.LOOPBACK + ",localhost")
                .forEach((name, value) -> {
                    environment.put(name, value);
                    environment.put(name.toLowerCase(Locale.ROOT), value);
                });
        environment.putAll(own);
        return environment;
    }

    private static List<JsonNode> manifests(OperatorHost host, int port) throws IOException {
        var objects =
                new ArrayList<JsonNode>(List.of(OperatorHost.namespace(NAMESPACE), OperatorHost.namespace(RESOLVERS)));
        objects.add(OperatorHost.loopbackAlias(new Key(NAMESPACE, SERVICE)));
        objects.addAll(host.read("config", "config-*.yaml"));
        objects.addAll(host.read("config/resolvers", "*config*.yaml"));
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
