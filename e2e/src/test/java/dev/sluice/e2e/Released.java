package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.sandbox.programs.GoModule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** The released commit, out of the repository's history. */
final class Released {
    static final String COMMIT = "a24d31e";

    private Released() {}

    static void writeSources(Path zip) {
        Command git = Command.run(
                "git", "-C", "..", "archive", "-o", zip.toAbsolutePath().toString(), COMMIT);
        assertThat(git.exitCode())
                .as("this needs a git clone that has commit %s (git fetch --unshallow): %s", COMMIT, git.errors())
                .isZero();
    }

    /** Its {@code sluice} command, which is built once for each machine. */
    static String launcher() throws IOException {
        Path built = GoModule.userCache().resolve("sluice-" + COMMIT);
        if (!Files.exists(built)) {
            Path work = Files.createTempDirectory(Files.createDirectories(built.getParent()), "released");
            writeSources(work.resolve("sources.tar"));
            Command.run("tar", "-xf", work + "/sources.tar", "-C", work.toString())
                    .ok();
            Command.run(
                            "mvn",
                            "-B",
                            "-q",
                            "-f",
                            work.toString(),
                            "-Dquick",
                            "-Dmaven.test.skip=true",
                            "-pl",
                            "cli",
                            "-am",
                            "package")
                    .ok();
            Files.move(work.resolve("cli/target/sluice-0.1.0/sluice-0.1.0"), built, StandardCopyOption.ATOMIC_MOVE);
            Command.run("rm", "-rf", work.toString()).ok();
        }
        return built.resolve("bin/sluice").toString();
    }
}
