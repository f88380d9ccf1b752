package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.sandbox.Installation;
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

    @Mixin
    private final ConfigOption config = new ConfigOption();

    @Override
    public void run() {
        ConfigurationFile file = config.read(false);
        file.warnings().forEach(warning -> System.err.println("Warning: " + warning));
        var installation = new Installation();
        System.out.print((host == null
                        ? installation
                        : installation.at(host, file.configuration().endpoints()))
                .yaml());
    }
}
