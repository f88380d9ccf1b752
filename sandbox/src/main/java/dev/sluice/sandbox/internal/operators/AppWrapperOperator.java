package dev.sluice.sandbox.internal.operators;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** The AppWrapper operator, without its webhook, which cannot be given a port. */
final class AppWrapperOperator implements Operator {
    private static final Key CONFIG = new Key("appwrapper-system", "appwrapper-operator-config");

    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("appwrapper", "AppWrapper", Map.of("cmd", "appwrapper"));
    }

    @Override
    public String module() {
        return "github.com/project-codeflare/appwrapper";
    }

    @Override
    public List<String> frameworks() {
        return List.of("workload.codeflare.dev/appwrapper");
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("appwrappers.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        ObjectNode config = ResourceType.CONFIG_MAP.named(CONFIG);
        config.putObject("data").put("config.yaml", """
                webhooksEnabled: false
                controllerManager: {leaderElection: false, health: {bindAddress: "0"}, metrics: {bindAddress: "0"}}
                """);
        var objects = new ArrayList<>(List.of(OperatorHost.namespace(CONFIG.namespace()), config));
        objects.addAll(host.read("config/crd/bases", "*.yaml"));
        host.install("appwrapper", objects);
        host.run("appwrapper", List.of("-zap-log-level=info"), Map.of("NAMESPACE", CONFIG.namespace()));
    }
}
