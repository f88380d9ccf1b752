package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.admin.Diagnosis;
import dev.sluice.console.admin.InstallationCheck;
import dev.sluice.console.admin.TakeoverCheck;
import dev.sluice.console.internal.Installed;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.Installation;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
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
            description = "Check this configuration, not the one in Sluice's ConfigMap or else Kueue's.")
    private @Nullable Path config;

    @Option(names = "--kueue-namespace", paramLabel = "NAME", description = "Default: kueue-system.")
    private String kueueNamespace = "kueue-system";

    private final Diagnosis diagnosis = new Diagnosis();

    @Override
    Answer ask(Reader reader) {
        Installed sluice = Installed.in(reader.client());
        Optional<ConfigurationFile> running = sluice.file();
        new TakeoverCheck(reader, diagnosis)
                .run(
                        config == null
                                ? running.orElse(null)
                                : ConfigurationFile.read(config, ConfigurationFile.DEFAULT_NAMESPACE),
                        kueueNamespace);
        Installation shipped = running.map(file -> new Installation(file.configuration()).withServer(""))
                .orElseGet(() -> forTheInstalledRole(reader, sluice.namespace()));
        new InstallationCheck(reader, shipped.objects(), diagnosis, Instant.now()).run(kueueNamespace);
        return diagnosis.answer();
    }

    /** For a server outside the cluster, whose configuration cannot be read from here. */
    private static Installation forTheInstalledRole(Reader reader, String namespace) {
        var installation = new Installation(
                ConfigurationFile.parse(ConfigurationFile.builtIn(), namespace).configuration());
        JsonNode frameworks = reader.client()
                .send(Request.get("/apis/rbac.authorization.k8s.io/v1/clusterroles/sluice"))
                .join()
                .body()
                .at("/metadata/annotations")
                .path(InstallationKeys.FRAMEWORKS);
        return frameworks.isString()
                ? installation.limitedTo(List.of(frameworks.stringValue().split(",")))
                : installation;
    }

    @Override
    int exitCode() {
        return diagnosis.isHealthy() ? 0 : 1;
    }
}
