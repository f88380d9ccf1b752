package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Prints how long {@code sluice launch --detach} takes, from the start of its process to its end. */
@Tag("measurement")
class LaunchMeasurementIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    @Test
    void measure(@TempDir Path folder) {
        var launches = new Launches(team.withQueue("cpu=99", ""), folder);
        var scores = new Scores();
        Consumer<String> time = figure -> {
            long began = System.nanoTime();
            launches.command("run: echo hello", "--detach").ok();
            scores.add("sluice", figure, (System.nanoTime() - began) / 1e9);
        };
        IntStream.range(0, 2).forEach(run -> time.accept("The first two launches: s"));
        Team.eventually(() ->
                assertThat(Archive.LAUNCHER.getParent().resolveSibling("lib")).isDirectoryContaining("glob:**.jsa"));
        IntStream.range(0, 9).forEach(run -> time.accept("Later ones: s"));
        System.out.println(scores.table());
    }
}
