package dev.sluice.cli;

import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.connection.Kubeconfig;
import dev.sluice.kube.internal.connection.PortForward;
import picocli.CommandLine.Model.CommandSpec;

/** Reaches pods' ports in the cluster that a command's {@link ClusterOptions} name. */
final class PodPorts {
    private PodPorts() {}

    static PortForward of(CommandSpec command, ApiClient client) {
        return new PortForward(
                client.vertx(),
                () -> Kubeconfig.connection(
                        command.findOption("--kubeconfig").getValue(),
                        command.findOption("--context").getValue(),
                        System.getenv()));
    }
}
