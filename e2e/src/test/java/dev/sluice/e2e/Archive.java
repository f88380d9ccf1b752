package dev.sluice.e2e;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** The packaged archive, unpacked away from the checkout. Every end-to-end test runs Sluice from it. */
final class Archive {
    /** The first sandbox on a machine builds Kubernetes. */
    static final Duration FIRST_BUILD = Duration.ofMinutes(45);

    static final String KUBERNETES = "--kubernetes=" + System.getProperty("sluice.kubernetes", "1.37");

    static final Path LAUNCHER = unpack();

    private Archive() {}

    private static Path unpack() {
        try {
            Path folder = Files.createTempDirectory("sluice archive ");
            Runtime.getRuntime().addShutdownHook(new Thread(() -> Command.run("rm", "-rf", folder.toString())));
            Command.run(
                            "tar",
                            "-xzf",
                            System.getProperty("sluice.archive"),
                            "-C",
                            folder.toString(),
                            "--strip-components=1")
                    .ok();
            return folder.resolve("bin/sluice");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
