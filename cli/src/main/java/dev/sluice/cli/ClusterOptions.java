package dev.sluice.cli;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.console.Reader;
import dev.sluice.kube.ApiClient;
import dev.sluice.launcher.client.Caller;
import io.vertx.core.Vertx;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;

/** The flags that say which cluster and namespace, as kubectl's do. */
final class ClusterOptions {
    @Option(names = "--kubeconfig", paramLabel = "FILE", description = "Default: KUBECONFIG, or ~/.kube/config.")
    private @Nullable Path kubeconfig;

    @Option(names = "--context", paramLabel = "NAME", description = "Default: the kubeconfig's current one.")
    private @Nullable String context;

    @Option(
            names = {"-n", "--namespace"},
            paramLabel = "NAME",
            description = "Default: the context's.")
    private @Nullable String namespace;

    @Option(
            names = {"-A", "--all-namespaces"},
            hidden = true,
            description = "Look in every namespace.")
    private boolean all;

    /** Every command parses the flag, so that it can say why it refuses. Only those that take it show it. */
    static void offerAllNamespaces(CommandLine root) {
        for (String name : List.of("queues", "pending", "running", "history", "usage", "dashboard")) {
            CommandLine command = root.getSubcommands().get(name);
            if (command != null) {
                CommandSpec spec = command.getCommandSpec();
                OptionSpec flag = spec.findOption("-A");
                spec.remove(flag).addOption(flag.toBuilder().hidden(false).build());
            }
        }
    }

    ApiClient connect() {
        return ApiClient.connect(Vertx.vertx(), kubeconfig, context);
    }

    /** For a file that names a context. The flag outranks it. */
    void preferContext(String name) {
        context = requireNonNullElse(context, name);
    }

    boolean namesANamespace() {
        return namespace != null;
    }

    Caller caller() {
        return callerOf(reader());
    }

    static Caller callerOf(Reader reader) {
        return Caller.of(reader.client(), oneNamespace(reader));
    }

    static String oneNamespace(Reader reader) {
        if (reader.namespace().isEmpty()) {
            throw new InvalidInputException("this command works within one namespace, so use -n and not -A");
        }
        return reader.namespace();
    }

    Reader reader() {
        if (namespace != null && !Names.isDnsLabel(namespace)) {
            throw new InvalidInputException("\"" + namespace + "\" is not a namespace's name");
        }
        ApiClient client = connect();
        return new Reader(client, all ? "" : requireNonNullElse(namespace, client.namespace()));
    }
}
