package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** Kubeflow's operator for MPIJobs. It exits unless it can listen on port 8080. */
final class MpiOperator implements Operator {
    @Override
    public GoBuild.Recipe recipe() {
        return Operator.recipe("mpi-operator", "Kubeflow's MPI operator", Map.of("mpi-operator", "mpi-operator"));
    }

    @Override
    public String module() {
        return "github.com/kubeflow/mpi-operator";
    }

    @Override
    public void start(OperatorHost host) throws IOException, InterruptedException {
        var objects = new ArrayList<JsonNode>(List.of(OperatorHost.namespace("mpi-operator")));
        objects.addAll(host.read("manifests/base", "kubeflow.org_mpijobs.yaml"));
        host.install("mpi-operator", objects);
        host.run("mpi-operator", List.of("-kube-api-qps=200", "-kube-api-burst=400"), Map.of());
        host.processes()
                .waitUntil(
                        "the MPI operator leads",
                        () -> host.client()
                                .find("/apis/coordination.k8s.io/v1/namespaces/mpi-operator/leases/mpi-operator")
                                .isPresent());
    }
}
