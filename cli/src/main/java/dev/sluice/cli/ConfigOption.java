package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Yaml;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --config} flag of the commands that take a whole configuration. */
final class ConfigOption {
    private static final Path POD_NAMESPACE = Path.of("/var/run/secrets/kubernetes.io/serviceaccount/namespace");

    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "A configuration in Kueue's format. Without one, every job kind is on.")
    private @Nullable Path file;

    Optional<String> text() {
        return Optional.ofNullable(file).map(Yaml::readText);
    }

    /** In a pod that uses its own account, the default namespace is the pod's. */
    ConfigurationFile read(boolean ownAccount) {
        String namespace = ownAccount && Files.isReadable(POD_NAMESPACE)
                ? Yaml.readText(POD_NAMESPACE).strip()
                : ConfigurationFile.DEFAULT_NAMESPACE;
        return file == null
                ? ConfigurationFile.parse(ConfigurationFile.builtIn(), namespace)
                : ConfigurationFile.read(file, namespace);
    }
}
