package dev.sluice.launcher.group;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.text.Shell;
import dev.sluice.launcher.internal.ray.Dashboard;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The scripts that a node runs, under the machine's own shells. */
class NodeScriptTest {
    @TempDir
    Path folder;

    private int run(Map<String, String> variables, String... command) throws IOException, InterruptedException {
        var builder = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile());
        builder.environment().putAll(variables);
        builder.environment().put("HOME", folder.toString());
        Process process = builder.start();
        assertThat(process.waitFor(30, TimeUnit.SECONDS)).isTrue();
        return process.exitValue();
    }

    private int runNode(String prepare, String setup, String run) throws IOException, InterruptedException {
        Files.writeString(
                folder.resolve("node.sh"), Stage.signal(new Stage("", "name: a").pods.get("g-a-0-1"), "node.sh"));
        Files.writeString(folder.resolve("prepare"), prepare);
        Files.writeString(folder.resolve("setup"), setup);
        Files.writeString(folder.resolve("run"), run);
        return run(
                Map.of(
                        "SKYPILOT_NUM_NODES",
                        "1",
                        "SKYPILOT_NODE_RANK",
                        "0",
                        "SKYPILOT_NODE_IPS",
                        "ip",
                        "KONDUKTOR_OUTPUT_DIR",
                        folder.toString()),
                "sh",
                folder + "/node.sh",
                Files.writeString(folder.resolve("report"), "").toString());
    }

    @Test
    void runFollowsASetupThatExitsAndSeesWhatItAddedToBashrc() throws IOException, InterruptedException {
        Files.writeString(folder.resolve(".bashrc"), "case $- in *i*) ;; *) return ;; esac\ncd /\n");
        assertThat(runNode(
                        "mkdir w; cd w",
                        "echo 'export A=1; f() { echo f; }' >> ~/.bashrc; cd /; exit 0",
                        "echo $A $(f) ${PWD##*/} $MASTER_ADDR; echo e >&2"))
                .isZero();
        assertThat(folder.resolve("log")).hasContent("1 f w ip\ne");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
false | '' | '' | 1 | !setup
'' | exit 3 | '' | 3 | !setup
'' | '' | echo 1 > result.json; exit 4 | 4 | ''
'' | '' | : > result.json | 0 | !empty
'' | '' | printf %4097s > result.json | 0 | !large 4097
'' | '' | printf [1] > result.json | 0 | [1]
'' | '' | trap "exit 0" TERM; kill $PPID; for i in $(seq 200); do sleep 0.1; done | 143 | ''
""")
    void theReportTellsHowItEnded(String prepare, String setup, String run, int code, String report)
            throws IOException, InterruptedException {
        assertThat(runNode(prepare, setup, run)).isEqualTo(code);
        assertThat(folder.resolve("report")).hasContent(report);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
echo nothing | 0 | ''
printf 'no newline'; printf '["é"]' > $R | 0 | ["é"]
: > $R | 0 | !empty
printf %4097s > $R | 0 | !large 4097
echo 1 > $R; exit 4 | 4 | ''
""")
    void aRayJobsLogCarriesItsResult(String run, int code, String report) throws IOException, InterruptedException {
        var stage = new Stage("suspend: true, jobQueue: {name: q, onRay: true}", "name: a");
        stage.json.withObject("/spec/tasks/0").put("run", "R=$KONDUKTOR_OUTPUT_DIR/result.json; " + run);
        String entrypoint = Json.textAt(new Children(stage.group(), "").node(0, 0, 1, false), "/spec/entrypoint");
        assertThat(run(Map.of(), "sh", "-c", entrypoint)).isEqualTo(code);
        assertThat(Dashboard.reportIn(Files.readString(folder.resolve("log")))).isEqualTo(report);
    }

    @Test
    void aRayJobsEntrypointCarriesScriptsAndValuesByteForByte() throws IOException, InterruptedException {
        String value = "it's $(x) ${y} $$ \"é\"\n\\";
        var stage = new Stage(
                "suspend: true, jobQueue: {name: q, onRay: true}",
                "name: a, setup: exit 0, run: 'printf %s \"$V\" ''$V'''");
        stage.json
                .withArray("/spec/tasks/0/template/spec/containers/0/env")
                .addObject()
                .put("name", "V")
                .put("value", Shell.asVariable(value));
        assertThat(run(
                        Map.of(),
                        "sh",
                        "-c",
                        Json.textAt(new Children(stage.group(), "").node(0, 0, 1, false), "/spec/entrypoint")))
                .isZero();
        assertThat(Files.readString(folder.resolve("log"))).isEqualTo(value + "$V");
    }
}
