package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.text.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs each command of the tutorial, and looks for the output that follows it there. */
class TutorialIT {
    private static final Pattern BLOCK = Pattern.compile("(?ms)^```(sh)?\\n(.*?)^```$");

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    @Test
    void everyCommandWorksAsWritten() throws IOException {
        var outputs = new ArrayList<String>();
        for (MatchResult block : BLOCK.matcher(Files.readString(Path.of("../docs/first-queue.md")))
                .results()
                .toList()) {
            if (block.group(1) == null) {
                assertThat(outputs).last().asString().contains(block.group(2).strip());
            } else {
                String script = "PATH="
                        + Shell.quoted(team.sandbox.kubectl.getParent().toString()) + ":$PATH\n" + block.group(2);
                outputs.add(team.sandbox.run("", List.of("sh", "-ec", script)).ok());
            }
        }
        assertThat(outputs).hasSize(5);
    }
}
