package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.client.Outcome;
import dev.sluice.launcher.client.Submission;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;

/** Launches a team's task files: as a user would, or within this process where a test needs many. */
record Launches(Team team, Path folder) {
    Path file(String text) {
        try {
            return Files.writeString(Files.createTempFile(folder, "task", ".yaml"), team.own(text));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    Command command(String text, String... flags) {
        return team.sluice(Stream.concat(Stream.of("launch", file(text).toString(), "--queue=q"), Arrays.stream(flags))
                .toArray(String[]::new));
    }

    Caller caller() {
        return Caller.of(team.sandbox.api, team.name);
    }

    TaskGroup start(String text) {
        return new Submission(caller(), TaskFile.read(file(text), Variables.NONE), "q").create();
    }

    TaskGroup now(TaskGroup job) {
        return new Jobs(new Caller(team.sandbox.api, team.name, ""))
                .refresh(job)
                .orElseThrow();
    }

    TaskGroup expect(TaskGroup job, State state) {
        Team.eventually(() -> assertThat(now(job).status().state())
                .as(now(job).status().message())
                .isEqualTo(state));
        return now(job);
    }

    String result(TaskGroup job) {
        return Outcome.of(expect(job, State.SUCCEEDED)).text();
    }

    String log(TaskGroup job, int attempt) {
        return team.kubectl("logs", job.podName(job.spec().tasks().get(0), 0, attempt))
                .output();
    }
}
