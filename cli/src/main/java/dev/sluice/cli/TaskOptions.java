package dev.sluice.cli;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.text.Shell;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.launcher.internal.flags.Overrides;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** What {@code launch} is to run: a file or a command, and the flags that outrank the file. */
final class TaskOptions {
    @Spec(Spec.Target.MIXEE)
    private CommandSpec spec = CommandSpec.create();

    @Parameters(
            paramLabel = "FILE",
            description = "The task file. A command may follow --, or stand in the file's place.")
    private List<String> words = new ArrayList<>();

    @Option(
            names = {"-f", "--config-file"},
            paramLabel = "FILE",
            description = "The same as FILE.")
    private @Nullable Path configFile;

    @Option(names = "--name", paramLabel = "NAME", description = "The job's name.")
    private @Nullable String name;

    @Option(
            names = "--gpus",
            paramLabel = "MODEL[:N]",
            description = "Each node's accelerators: A100:2, or 2 of any model.")
    private @Nullable String gpus;

    @Option(names = "--cpus", paramLabel = "N", description = "Each node's CPUs.")
    private @Nullable String cpus;

    @Option(names = "--memory", paramLabel = "SIZE", description = "Each node's memory. A bare number is in GiB.")
    private @Nullable String memory;

    @Option(names = "--num-nodes", paramLabel = "N", description = "The number of nodes.")
    private @Nullable String nodes;

    @Option(
            names = {"--image-id", "--image-uri"},
            paramLabel = "IMAGE",
            description = "The container image.")
    private @Nullable String image;

    @Option(
            names = {"--workdir", "--working-dir"},
            paramLabel = "DIR",
            description = "The local folder to run in.")
    private @Nullable String workdir;

    TaskFile read(Variables given) {
        List<String> all = spec.commandLine().getParseResult().expandedArgs();
        int afterDashes = all.contains("--") ? all.size() - all.indexOf("--") - 1 : 0;
        List<String> before = words.subList(0, Math.max(0, words.size() - afterDashes));
        boolean namesFile = configFile == null && !before.isEmpty() && isMeantAsFile(before.get(0), before.size() == 1);
        if (before.size() > (namesFile ? 1 : 0) && (namesFile || configFile != null || afterDashes > 0)) {
            throw new InvalidInputException("give one task file, and put a command after --");
        }
        // Released scripts may write "launch -- FILE".
        namesFile |= configFile == null && words.size() == 1 && words.get(0).matches("(?i)\\S*\\.ya?ml");
        Path file = namesFile ? Path.of(words.get(0)) : configFile;
        List<String> command = words.subList(namesFile ? 1 : 0, words.size());
        if (file == null && command.isEmpty()) {
            throw new InvalidInputException("give a task file, or a command, as in: sluice launch -- nvidia-smi");
        }
        var flags = new ArrayList<Overrides.Flag>();
        add(flags, "--name", "name", name);
        add(flags, "--gpus", "resources.accelerators", gpus);
        add(flags, "--cpus", "resources.cpus", cpus);
        add(flags, "--memory", "resources.memory", memory);
        add(flags, "--num-nodes", "num_nodes", nodes);
        add(flags, "--image-id", "resources.image_id", image);
        add(flags, "--workdir", "workdir", workdir);
        add(flags, "the command", "run", command.isEmpty() ? null : scriptOf(command));
        var overrides = new Overrides(flags, false);
        return file == null ? TaskFile.of(overrides, given) : TaskFile.read(file, given, overrides);
    }

    /** A misspelt file's name must not be queued as a command. */
    private static boolean isMeantAsFile(String word, boolean alone) {
        if (word.matches("(?i)\\S*\\.(ya?ml|json)")) {
            return true;
        }
        return alone
                && (word.matches("\\S*[./]\\S*")
                        || Stream.of("", ".yaml", ".yml").anyMatch(ending -> new File(word + ending).exists()));
    }

    /** One word is a script for the shell. Several are a program and its arguments, which arrive as they are. */
    private static String scriptOf(List<String> command) {
        return command.size() == 1
                ? command.get(0)
                : command.stream()
                        .map(word -> word.matches("[-\\w./=:,+@%]+") ? word : Shell.quoted(word))
                        .collect(joining(" "));
    }

    private static void add(List<Overrides.Flag> flags, String flag, String field, @Nullable String value) {
        if (value != null) {
            flags.add(new Overrides.Flag(flag, field, value));
        }
    }
}
