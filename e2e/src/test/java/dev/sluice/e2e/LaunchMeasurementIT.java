package dev.sluice.e2e;

import java.nio.file.Path;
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
        for (int run = -2; run < 9; run++) {
            long began = System.nanoTime();
            launches.command("run: echo hello", "--detach").ok();
            if (run >= 0) {
                scores.add("sluice", "Launch: s", (System.nanoTime() - began) / 1e9);
            }
        }
        System.out.println(scores.table());
    }
}
