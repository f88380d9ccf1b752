package dev.sluice.cli;

import dev.sluice.api.json.Yaml;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.kube.ApiException;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A command that asks the live queue one thing, and prints the answer. */
abstract class QueryCommand implements Callable<Integer> {
    /** The launcher tells. From Java 22 on, there is a console even in a pipe. */
    private static final boolean ON_TERMINAL = Boolean.getBoolean("sluice.terminal");

    enum Format {
        table,
        wide,
        json,
        yaml
    }

    @Mixin
    final ClusterOptions cluster = new ClusterOptions();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FORMAT",
            description = "${COMPLETION-CANDIDATES}.")
    Format format = Format.table;

    abstract Answer ask(Reader reader);

    int exitCode() {
        return 0;
    }

    boolean watches() {
        return false;
    }

    @Override
    public final Integer call() throws InterruptedException {
        Reader reader = cluster.reader();
        try {
            return answer(reader);
        } finally {
            // At its exit, the JVM would wait 300 ms for an event loop that is still listening.
            reader.client()
                    .vertx()
                    .close()
                    .toCompletionStage()
                    .toCompletableFuture()
                    .completeOnTimeout(null, 200, TimeUnit.MILLISECONDS)
                    .join();
        }
    }

    private int answer(Reader reader) throws InterruptedException {
        Answer shown = ask(reader);
        print(shown);
        while (watches() && !System.out.checkError()) {
            TimeUnit.SECONDS.sleep(1);
            try {
                Answer answer = ask(reader);
                // On a terminal the ages tick along. In a pipe only news is worth another copy.
                if (ON_TERMINAL ? !answer.equals(shown) : !essence(answer).equals(essence(shown))) {
                    System.out.print(
                            format == Format.yaml
                                    ? "---\n"
                                    : format == Format.json ? "" : ON_TERMINAL ? "\033[H\033[2J" : "\n");
                    print(answer);
                }
                shown = answer;
            } catch (ApiException passing) {
                System.err.println("sluice: " + Advice.of(passing));
            }
        }
        return exitCode();
    }

    private static JsonNode essence(Answer answer) {
        JsonNode data = answer.data().deepCopy();
        data.path("workloads").forEach(workload -> ((ObjectNode) workload).remove("message"));
        data.findParents("asOf").forEach(estimate -> ((ObjectNode) estimate).remove("asOf"));
        return data;
    }

    private void print(Answer answer) {
        System.out.print(
                switch (format) {
                    case json -> answer.data().toPrettyString() + "\n";
                    case yaml -> Yaml.write(answer.data());
                    case table, wide -> answer.text();
                });
        System.out.flush();
    }

    /** One whose answer changes over time. */
    abstract static class Watchable extends QueryCommand {
        @Option(
                names = {"-w", "--watch"},
                description = "Keep the answer up to date.")
        private boolean watch;

        @Override
        boolean watches() {
            return watch;
        }
    }
}
