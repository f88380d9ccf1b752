package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.Bundled;
import dev.sluice.sandbox.programs.GoBuild;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Another project's operator that the sandbox can run. Its manifests are read from its Go module. */
public interface Operator {
    static GoBuild.Recipe recipe(String group, String title, Map<String, String> programs) {
        return new GoBuild.Recipe(group, title, programs, "", "and takes about 2 minutes on two cores");
    }

    GoBuild.Recipe recipe();

    /** The path of the Go module that holds its manifests. */
    String module();

    /** Those that it needs and that are off by default. */
    default List<String> frameworks() {
        return List.of();
    }

    /** Runs before the queue starts, since Kueue looks for some CRDs only then. */
    default void prepare(OperatorHost host) throws IOException, InterruptedException {}

    /** Returns once the operator's objects can be created. */
    void start(OperatorHost host) throws IOException, InterruptedException;

    /** A file of {@code deploy/examples} that needs this operator. */
    default Optional<String> examples() {
        return Optional.empty();
    }

    /** That file as it is applied, with whatever it needs started. */
    default String exampleText(String file, OperatorHost host) {
        return Bundled.text("deploy/examples/" + file);
    }
}
