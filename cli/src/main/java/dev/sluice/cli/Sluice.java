package dev.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.console.internal.Advice;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point. It exits with 2 for input that cannot be used, and with 1 for any other failure. */
@Command(
        name = "sluice",
        description = "A batch queue for Kubernetes that speaks Kueue's API.",
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        versionProvider = Sluice.Version.class)
public final class Sluice {
    private static final List<Class<?>> COMMANDS = List.of(
            LaunchCommand.class,
            JobsCommand.class,
            JobsCommand.Result.class,
            JobQueuesCommand.class,
            VolumesCommand.class,
            ApiCommand.class,
            Queries.Queues.class,
            Queries.Pending.class,
            JobListCommand.Running.class,
            JobListCommand.History.class,
            Queries.Why.class,
            Queries.Try.class,
            SteeringCommand.Hold.class,
            SteeringCommand.Resume.class,
            SteeringCommand.Priority.class,
            SteeringCommand.Move.class,
            SteeringCommand.Cancel.class,
            WaitCommand.class,
            UsageCommand.class,
            DashboardCommand.class,
            ClustersCommand.class,
            SimulateCommand.class,
            SandboxCommand.class,
            ServeCommand.class,
            ManifestsCommand.class,
            DoctorCommand.class,
            UninstallCommand.class,
            HelpCommands.Help.class,
            HelpCommands.Version.class,
            Completion.Script.class,
            Completion.Candidates.class);

    private Sluice() {}

    public static void main(String[] arguments) {
        // Vert.x would otherwise leave a cache folder behind, and bypass the system's own name look-up.
        System.setProperty("vertx.disableFileCPResolving", "true");
        System.setProperty("vertx.disableDnsResolver", "true");
        // Logs and results are UTF-8, whatever the locale.
        System.setOut(new PrintStream(System.out, true, UTF_8));
        System.setErr(new PrintStream(System.err, true, UTF_8));
        System.exit(commandLineFor(arguments).execute(arguments));
    }

    /** To build every command would take a third of a short one's time, and only help needs the others. */
    static CommandLine commandLineFor(String... arguments) {
        return COMMANDS.stream()
                .filter(type -> arguments.length > 0
                        && type != HelpCommands.Help.class
                        && type.getAnnotation(Command.class).name().equals(arguments[0]))
                .findFirst()
                .map(type -> commandLineOf(List.of(type)))
                .orElseGet(Sluice::commandLine);
    }

    static CommandLine commandLine() {
        return commandLineOf(COMMANDS);
    }

    private static CommandLine commandLineOf(List<Class<?>> commands) {
        var sluice = new CommandLine(new Sluice());
        commands.forEach(sluice::addSubcommand);
        ClusterOptions.offerAllNamespaces(sluice);
        return sluice.setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    // A server's rights are its account's, so the advice for people does not fit.
                    if (failure instanceof ApiException call
                            && !(command.getCommand() instanceof ServeCommand
                                    || command.getCommand() instanceof SandboxCommand)) {
                        command.getErr().println("sluice: " + Advice.of(call));
                    } else if (failure instanceof InvalidInputException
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
