package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.Map;

/** The autoscaler's real CRD, served by a stand-in, since the autoscaler itself cannot be built from a Go module. */
final class AutoscalerOperator implements Operator {
    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("autoscaler", "a stand-in for the cluster autoscaler", Map.of());
    }

    @Override
    public String module() {
        return "k8s.io/autoscaler/cluster-autoscaler/apis";
    }

    @Override
    public void prepare(OperatorHost host) throws IOException, InterruptedException {
        host.install("autoscaler", host.read("config/crd", "*_provisioningrequests.yaml"));
    }

    @Override
    public void start(OperatorHost host) {
        new SimulatedAutoscaler(host.client()).start();
    }
}
