package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.admin.Diagnosis;
import dev.sluice.console.admin.InstallationCheck;
import dev.sluice.console.admin.TakeoverCheck;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.Installation;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import tools.jackson.databind.JsonNode;

@Command(
        name = "doctor",
        description =
                "List what Sluice would not honour in this cluster, and check an installation. Exits with 1 if it finds anything.")
final class DoctorCommand extends QueryCommand {
    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "Check this configuration, not the one in Kueue's ConfigMap.")
    private @Nullable Path config;

    @Option(names = "--kueue-namespace", paramLabel = "NAME", description = "Default: kueue-system.")
    private String kueueNamespace = "kueue-system";

    private final Diagnosis diagnosis = new Diagnosis();

    @Override
    Answer ask(Reader reader) {
        new TakeoverCheck(reader, diagnosis)
                .run(
                        config == null ? null : ConfigurationFile.read(config, ConfigurationFile.DEFAULT_NAMESPACE),
                        kueueNamespace);
        new InstallationCheck(reader, shipped(reader).objects(), diagnosis, Instant.now()).run(kueueNamespace);
        return diagnosis.answer();
    }

    /** For the frameworks in the server's ConfigMap, or else for those that its role was made for. */
    private static Installation shipped(Reader reader) {
        Function<String, JsonNode> read =
                path -> reader.client().send(Request.get(path)).join().body();
        String running = Json.text(
                read.apply(ResourceType.CONFIG_MAP.path(new Key(ConfigurationFile.DEFAULT_NAMESPACE, "sluice")))
                        .path("data"),
                "config.yaml");
        if (!running.isEmpty()) {
            return new Installation()
                    .limitedTo(InvalidInputException.at(
                                    "Sluice's ConfigMap",
                                    () -> ConfigurationFile.parse(
                                            Yaml.parse(running), ConfigurationFile.DEFAULT_NAMESPACE))
                            .configuration());
        }
        JsonNode frameworks = read.apply("/apis/rbac.authorization.k8s.io/v1/clusterroles/sluice")
                .at("/metadata/annotations")
                .path(InstallationKeys.FRAMEWORKS);
        return frameworks.isString()
                ? new Installation().limitedTo(List.of(frameworks.stringValue().split(",")))
                : new Installation();
    }

    @Override
    int exitCode() {
        return diagnosis.isHealthy() ? 0 : 1;
    }
}
