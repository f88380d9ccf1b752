package dev.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.launcher.file.Task;
import dev.sluice.launcher.file.Variables;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.Model.CommandSpec;

class TaskOptionsTest {
    @TempDir
    Path folder;

    /** Words are separated by commas. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
launch,FILE | own 1 from the file
launch,--,FILE | own 1 from the file
jobs,submit,-y,-f,FILE,--name,other,--num-nodes=2 | other 2 from the file
jobs,launch,FILE,--,python,a.py,--name,x | own 1 python a.py --name x
launch,nvidia-smi | 1 nvidia-smi
launch,echo $RANK && ls ./a | 1 echo $RANK && ls ./a
launch,python,train.py | 1 python train.py
launch,--,./train.sh | 1 ./train.sh
launch,--,python,-c,print('$A b'),--,@ | 1 python -c 'print('\\''$A b'\\'')' -- @
launch,missing.yml | missing.yml:
launch,tasks/missing | tasks/missing:
launch,FILE,FILE | give one task file
launch | give a task file, or a command
launch,--num-nodes=0,ls | --num-nodes: must be a whole number from 1
""")
    void wordsAreAFileOrACommand(String words, String expected) throws IOException {
        Path file = Files.writeString(folder.resolve("t.yaml"), "name: own\nrun: from the file");
        var commands = Sluice.commandLine()
                .parseArgs(words.replace("FILE", file.toString()).split(","))
                .asCommandLineList();
        CommandSpec launch = commands.get(commands.size() - 1).getCommandSpec();
        try {
            Task task = ((TaskOptions) launch.mixins().get("task").userObject())
                    .read(Variables.NONE)
                    .members()
                    .get(0)
                    .task();
            assertThat((task.title() + " " + task.nodes() + " " + task.run()).strip())
                    .isEqualTo(expected);
        } catch (InvalidInputException refusal) {
            assertThat(refusal).hasMessageStartingWith(expected);
        }
    }
}
