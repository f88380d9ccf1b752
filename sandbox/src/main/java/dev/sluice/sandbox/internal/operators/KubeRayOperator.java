package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** KubeRay. No Ray process runs, so its calls to a cluster's dashboard go to a {@link RayDashboard}. */
final class KubeRayOperator implements Operator {
    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("kuberay", "KubeRay", Map.of("ray-operator", "kuberay"));
    }

    @Override
    public String module() {
        return "github.com/ray-project/kuberay/ray-operator";
    }

    @Override
    public Optional<String> examples() {
        return Optional.of("rayjobs.yaml");
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        host.install("kuberay", host.read("config/crd/bases", "*.yaml"));
        int port = host.ports().pick();
        new RayDashboard(host.client()).listen(port);
        host.run(
                "kuberay",
                List.of(
                        "--enable-leader-election=false",
                        "--metrics-addr=0",
                        "--health-probe-bind-address=0",
                        "--reconcile-concurrency=4"),
                Map.of(
                        "HTTP_PROXY",
                        "http://" + Ports.LOOPBACK + ":" + port,
                        // A simulated submitter does not exit when its job ends, so KubeRay must not wait for that.
                        "RAYJOB_DEPLOYMENT_STATUS_TRANSITION_GRACE_PERIOD_SECONDS",
                        "1"));
    }
}
