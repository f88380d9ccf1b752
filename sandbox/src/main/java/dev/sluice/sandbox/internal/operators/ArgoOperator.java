package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Argo's workflow controller. */
final class ArgoOperator implements Operator {
    private static final Key CONFIG = new Key("argo", "workflow-controller-configmap");

    @Override
    public GoBuild.Recipe recipe() {
        return new GoBuild.Recipe(
                "argo",
                "Argo Workflows",
                Map.of("workflow-controller", "argo"),
                "",
                "and takes about 4 minutes on two cores");
    }

    @Override
    public String module() {
        return "github.com/argoproj/argo-workflows/v4";
    }

    @Override
    public List<String> frameworks() {
        return List.of("argoproj.io/workflow");
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("workflows.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        ObjectNode config = ResourceType.CONFIG_MAP.named(CONFIG);
        config.putObject("data").put("metricsConfig", "enabled: false\n");
        var objects = new ArrayList<>(List.of(OperatorHost.namespace(CONFIG.namespace()), config));
        objects.addAll(host.read("manifests/base/crds/minimal", "argoproj.io_*.yaml"));
        host.install("argo", objects);
        // Argo would ask a registry for the command of a container that has none, and nothing may leave the machine.
        String deadEnd = "http://" + Ports.LOOPBACK + ":" + host.ports().pick();
        host.run(
                "argo",
                List.of("--namespace=" + CONFIG.namespace(), "--executor-image=argoexec", "--qps=200", "--burst=400"),
                Map.of(
                        "LEADER_ELECTION_DISABLE",
                        "true",
                        "DEFAULT_REQUEUE_TIME",
                        "500ms",
                        "HTTPS_PROXY",
                        deadEnd,
                        "HTTP_PROXY",
                        deadEnd));
    }
}
