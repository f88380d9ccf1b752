package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.InClusterNeeds;
import dev.sluice.sandbox.Installation;
import java.util.ArrayList;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "manifests", description = "Print the CRDs, roles, webhooks and APIServices that a cluster needs.")
final class ManifestsCommand implements Runnable {
    @Option(
            names = "--host",
            paramLabel = "HOST",
            description = "Where the API server can reach a Sluice that runs outside the cluster.")
    private @Nullable String host;

    @Option(
            names = "--image",
            paramLabel = "IMAGE",
            description = "Also print the Deployment that runs this image, with --config in its ConfigMap.")
    private @Nullable String image;

    @Option(
            names = "--only-v1beta2",
            description = "Serve no v1beta1 where it would need converting. That takes load off the API server.")
    private boolean oneVersion;

    @Option(
            names = "--outage-policies",
            paramLabel = "VERSION",
            arity = "0..1",
            fallbackValue = "v1",
            description =
                    "Also print the policies that take jobs while Sluice is down. The cluster needs MutatingAdmissionPolicy, in v1 (the default) or v1beta1.")
    private @Nullable String outagePolicies;

    @Option(
            names = "--cert-manager",
            description =
                    "Have cert-manager issue the certificate. The configuration must turn internalCertManagement off.")
    private boolean certManager;

    @Mixin
    private final ConfigOption config = new ConfigOption();

    @Override
    public void run() {
        ConfigurationFile file = config.read(false);
        var warnings = new ArrayList<>(file.warnings());
        if (host == null) {
            warnings.addAll(InClusterNeeds.ofAddresses(file.configuration()));
            InClusterNeeds.ofCertificates(file.configuration())
                    .filter(need -> !certManager)
                    .ifPresent(warnings::add);
        }
        warnings.forEach(warning -> System.err.println("Warning: " + warning));
        var installation = new Installation(file.configuration());
        if (outagePolicies != null) {
            installation.withOutagePolicies(outagePolicies);
        }
        if (image != null) {
            installation.withServer(image);
            config.text().ifPresent(installation::withConfiguration);
        }
        if (certManager) {
            installation.withCertManager();
        }
        if (oneVersion) {
            installation.withoutV1beta1();
        }
        System.out.print((host == null
                        ? installation
                        : installation.at(host, file.configuration().endpoints()))
                .yaml());
    }
}
