package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.text.TextTable;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code --help} and {@code --version}, for those who type them as commands. */
final class HelpCommands {
    private HelpCommands() {}

    /** Picocli's own goes only one level down. */
    @Command(name = "help", description = "Show the help of a command.")
    static final class Help implements Runnable {
        @Spec
        private CommandSpec spec = CommandSpec.create();

        @Parameters(paramLabel = "COMMAND", description = "Such as why, or jobs list.")
        private List<String> words = new ArrayList<>();

        @Override
        public void run() {
            CommandLine command = spec.root().commandLine();
            for (String word : words) {
                String parent = command.getCommandSpec().qualifiedName();
                command = command.getSubcommands().get(word);
                if (command == null) {
                    throw new InvalidInputException("\"" + TextTable.printable(word) + "\" is no command of " + parent
                            + ". `" + parent + " --help` lists them");
                }
            }
            command.usage(spec.commandLine().getOut());
        }
    }

    @Command(name = "version", description = "Print this command's version.")
    static final class Version implements Runnable {
        @Spec
        private CommandSpec spec = CommandSpec.create();

        @Override
        public void run() {
            spec.root().commandLine().printVersionHelp(spec.commandLine().getOut());
        }
    }
}
