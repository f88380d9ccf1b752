package dev.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.io.PrintStream;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point. It exits with 2 for input that cannot be used, and with 1 for any other failure. */
@Command(
        name = "sluice",
        description = "A batch queue for Kubernetes that speaks Kueue's API.",
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        versionProvider = Sluice.Version.class,
        subcommands = {
            LaunchCommand.class,
            JobsCommand.class,
            JobsCommand.Result.class,
            JobQueuesCommand.class,
            VolumesCommand.class,
            ApiCommand.class,
            Queries.Queues.class,
            Queries.Pending.class,
            Queries.Why.class,
            Queries.Try.class,
            Queries.Hold.class,
            Queries.Resume.class,
            UsageCommand.class,
            DashboardCommand.class,
            ClustersCommand.class,
            SimulateCommand.class,
            SandboxCommand.class,
            ServeCommand.class,
            ManifestsCommand.class,
            DoctorCommand.class,
            UninstallCommand.class,
            Completion.Script.class,
            Completion.Candidates.class
        })
public final class Sluice {
    private Sluice() {}

    public static void main(String[] arguments) {
        // Vert.x would otherwise leave a cache folder behind, and bypass the system's own name look-up.
        System.setProperty("vertx.disableFileCPResolving", "true");
        System.setProperty("vertx.disableDnsResolver", "true");
        // Logs and results are UTF-8, whatever the locale.
        System.setOut(new PrintStream(System.out, true, UTF_8));
        System.setErr(new PrintStream(System.err, true, UTF_8));
        System.exit(commandLine().execute(arguments));
    }

    static CommandLine commandLine() {
        return new CommandLine(new Sluice())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    if (failure instanceof InvalidInputException
                            || failure instanceof ApiException
                            || failure instanceof StatusException
                            || failure instanceof SandboxException) {
                        command.getErr().println("sluice: " + failure.getMessage());
                    } else if (failure instanceof IOException) {
                        command.getErr().println("sluice: " + failure);
                    } else {
                        failure.printStackTrace(command.getErr());
                    }
                    return failure instanceof InvalidInputException
                            ? CommandLine.ExitCode.USAGE
                            : CommandLine.ExitCode.SOFTWARE;
                });
    }

    static String version() {
        return requireNonNullElse(Sluice.class.getPackage().getImplementationVersion(), "development");
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"sluice " + version()};
        }
    }
}
