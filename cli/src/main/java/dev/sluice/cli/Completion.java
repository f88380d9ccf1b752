package dev.sluice.cli;

import dev.sluice.console.JobActions;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Parameters;

/** Completion for shells and for kubectl. Both ask the hidden command, so that names of jobs and queues complete too. */
final class Completion {
    private Completion() {}

    @Command(name = "completion", description = "Print the completion script. Try: source <(sluice completion bash)")
    static final class Script implements Runnable {
        enum Shell {
            bash,
            zsh
        }

        @Parameters(paramLabel = "SHELL", description = "${COMPLETION-CANDIDATES}.")
        private Shell shell = Shell.bash;

        @Override
        public void run() {
            System.out.print((shell == Shell.zsh ? "autoload -U +X bashcompinit && bashcompinit\n" : "") + """
                    _sluice() {
                      local IFS=$'\\n'
                      COMPREPLY=($("${COMP_WORDS[0]}" __complete -- "${COMP_WORDS[@]:1:$COMP_CWORD}" 2>/dev/null))
                    }
                    complete -o default -F _sluice sluice
                    """);
        }
    }

    @Command(name = "__complete", hidden = true)
    static final class Candidates implements Runnable {
        /** The last is the one being typed. */
        @Parameters
        private List<String> words = new ArrayList<>();

        @Override
        public void run() {
            of(words.isEmpty() ? List.of("") : words).forEach(System.out::println);
        }
    }

    static List<String> of(List<String> words) {
        String typed = words.get(words.size() - 1);
        return candidates(words.subList(0, words.size() - 1), typed)
                .filter(word -> word.startsWith(typed))
                .sorted()
                .toList();
    }

    private static Stream<String> candidates(List<String> before, String typed) {
        Map<String, CommandLine> commands = Sluice.commandLine().getSubcommands();
        if (before.isEmpty()) {
            return commands.keySet().stream().filter(name -> !name.startsWith("_"));
        }
        CommandLine top = commands.get(before.get(0));
        if (top == null) {
            return Stream.empty();
        }
        if (top.getCommand() instanceof HelpCommands.Help) {
            return before.size() == 1 ? candidates(List.of(), typed) : Stream.empty();
        }
        if (!top.getSubcommands().isEmpty() && before.size() == 1) {
            return top.getSubcommands().keySet().stream();
        }
        CommandLine command = before.size() > 1 ? top.getSubcommands().getOrDefault(before.get(1), top) : top;
        OptionSpec flag = command.getCommandSpec().optionsMap().get(before.get(before.size() - 1));
        if (flag != null && flag.arity().min() > 0) {
            return Stream.ofNullable(flag.completionCandidates())
                    .flatMap(values -> StreamSupport.stream(values.spliterator(), false));
        }
        if (typed.startsWith("-")) {
            return command.getCommandSpec().options().stream()
                    .filter(option -> !option.hidden())
                    .flatMap(option -> Arrays.stream(option.names()));
        }
        return command.getCommandSpec().positionalParameters().stream().flatMap(parameter -> {
            if (!(top.getCommand() instanceof QueryCommand query)) {
                return Stream.ofNullable(parameter.completionCandidates())
                        .flatMap(values -> StreamSupport.stream(values.spliterator(), false));
            }
            // The flags so far say which cluster to ask, though the command is not whole yet.
            command.getCommandSpec().parser().collectErrors(true);
            command.getParent().parseArgs(before.toArray(String[]::new));
            if (!parameter
                            .index()
                            .contains(command.getParseResult()
                                    .matchedPositionals()
                                    .size())
                    || !List.of(Queries.JOB, Queries.QUEUE).contains(parameter.paramLabel())) {
                return Stream.empty();
            }
            var actions = new JobActions(query.cluster.reader(), InstantSource.system());
            return parameter.paramLabel().equals(Queries.QUEUE)
                    ? actions.queueNames().stream()
                    : actions.names().stream()
                            .map(job -> typed.contains("/") ? job : job.substring(job.indexOf('/') + 1));
        });
    }
}
