package dev.sluice.cli;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.admin.Diagnosis;
import dev.sluice.console.admin.InstallationCheck;
import dev.sluice.console.admin.TakeoverCheck;
import dev.sluice.sandbox.Installation;
import java.nio.file.Path;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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
        new InstallationCheck(reader, new Installation().objects(), diagnosis, Instant.now()).run();
        return diagnosis.answer();
    }

    @Override
    int exitCode() {
        return diagnosis.isHealthy() ? 0 : 1;
    }
}
