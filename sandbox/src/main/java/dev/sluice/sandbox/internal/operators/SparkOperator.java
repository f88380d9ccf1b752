package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The Spark operator's controller, with a stand-in for Spark itself. */
final class SparkOperator implements Operator {
    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("spark-operator", "the Spark operator", Map.of("operator", "spark-operator"));
    }

    @Override
    public String module() {
        return "github.com/kubeflow/spark-operator/v2";
    }

    @Override
    public List<String> frameworks() {
        return List.of("sparkoperator.k8s.io/sparkapplication");
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("sparkapplications.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        host.install("spark-operator", host.read("config/crd/bases", "*.yaml"));
        Path home = host.workspace().file("spark");
        new SimulatedSpark(host.client(), home).start();
        URI server = URI.create(host.client().server());
        host.run(
                "spark-operator",
                List.of(
                        "controller",
                        "start",
                        "--namespaces=",
                        "--health-probe-bind-address=0",
                        "--metrics-bind-address=0",
                        "--enable-ui-service=false"),
                Map.of(
                        "SPARK_HOME", home.toString(),
                        "KUBERNETES_SERVICE_HOST", server.getHost(),
                        "KUBERNETES_SERVICE_PORT", String.valueOf(server.getPort())));
    }
}
