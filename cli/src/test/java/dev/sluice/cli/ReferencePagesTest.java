package dev.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Keeps the manual's two reference pages complete. */
class ReferencePagesTest {
    private static final String REWRITE =
            "mvn test -pl cli -am -Dtest=ReferencePagesTest -Dsurefire.failIfNoSpecifiedTests=false -Dsluice.writeFlags";
    private static final Pattern KEY = Pattern.compile(
            "(?:KUEUE \\+ \"|SLUICE_PREFIX \\+ \"|\"kueue\\.x-k8s\\.io/|\"sluice\\.dev/)([-a-zA-Z]+)\"");

    /** Gates, a finalizer, a resource, and values. */
    private static final Set<String> NO_LABELS = Set.of(
            "admission",
            "manager",
            "multikueue",
            "multikueue-dispatcher-all-at-once",
            "multikueue-dispatcher-incremental",
            "best-fit",
            "topology",
            "resource-in-use",
            "pods",
            "taskgroup",
            "provisioning-request",
            "workloadpriorityclass");

    @Test
    void everyLabelAndAnnotationInTheSourceIsListed() throws IOException {
        var keys = new TreeSet<String>();
        try (Stream<Path> files = Files.find(
                Path.of(".."),
                12,
                (path, attributes) -> path.toString().matches("\\.\\./[-a-z]+/src/main/.*\\.java"))) {
            for (Path file : files.toList()) {
                KEY.matcher(Files.readString(file)).results().forEach(key -> keys.add(key.group(1)));
            }
        }
        keys.removeAll(NO_LABELS);
        assertThat(keys).hasSizeGreaterThan(50);
        assertThat(Files.readString(Path.of("../docs/annotations.md")))
                .contains(keys.stream().map(key -> "`" + key + "`").toList());
    }

    @Test
    void theFlagsPageIsThatOfTheCommands() throws IOException {
        var page = new StringBuilder("# Commands and flags\n\n<!-- To rewrite: " + REWRITE
                + " -->\n\nEvery command also takes `--help` and `--version`. Those that say so take these:\n\n");
        List<String> common = rows(CommandSpec.forAnnotatedObject(new ClusterOptions()));
        table(common, page);
        describe(Sluice.commandLine(), common, page);
        Path shipped = Path.of("../docs/flags.md");
        if (Boolean.getBoolean("sluice.writeFlags")) {
            Files.writeString(shipped, page);
        }
        assertThat(shipped).as("stale; run %s", REWRITE).content(UTF_8).isEqualToNormalizingNewlines(page);
    }

    private static void describe(CommandLine parent, List<String> common, StringBuilder page) {
        for (CommandLine command : new LinkedHashSet<>(parent.getSubcommands().values())) {
            CommandSpec spec = command.getCommandSpec();
            if (spec.usageMessage().hidden()) {
                continue;
            }
            var rows = new ArrayList<>(rows(spec));
            boolean hasCommon = rows.containsAll(common) && rows.removeAll(common);
            page.append("\n## %s\n\n%s%s\n"
                    .formatted(
                            spec.qualifiedName(),
                            String.join(" ", spec.usageMessage().description()),
                            hasCommon ? " It takes the flags at the top." : ""));
            if (!rows.isEmpty()) {
                table(rows, page.append("\n"));
            }
            describe(command, common, page);
        }
    }

    private static List<String> rows(CommandSpec spec) {
        return spec.args().stream()
                .filter(argument -> !argument.hidden()
                        && !(argument instanceof OptionSpec option && (option.usageHelp() || option.versionHelp())))
                .map(argument -> "| `%s` | %s |"
                        .formatted(
                                argument instanceof OptionSpec option
                                        ? String.join(", ", option.names())
                                                + (option.arity().max() == 0 ? "" : " " + option.paramLabel())
                                        : argument.paramLabel(),
                                String.join(" ", argument.description()).replace("|", "\\|")))
                .toList();
    }

    private static void table(List<String> rows, StringBuilder page) {
        page.append("| Argument | Meaning |\n| --- | --- |\n");
        rows.forEach(row -> page.append(row).append('\n'));
    }
}
