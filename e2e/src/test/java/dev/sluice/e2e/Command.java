package dev.sluice.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** A program run to its end. {@code output} is what it printed; {@code errors} what it printed to stderr. */
record Command(int exitCode, String output, String errors) {
    static Command run(Map<String, String> environment, String input, List<String> words) {
        try {
            Path out = Files.createTempFile("sluice-e2e", ".out");
            Path err = Files.createTempFile("sluice-e2e", ".err");
            var builder = new ProcessBuilder(words).redirectOutput(out.toFile()).redirectError(err.toFile());
            builder.environment().putAll(environment);
            Process process = builder.start();
            try (OutputStream in = process.getOutputStream()) {
                in.write(input.getBytes(UTF_8));
            }
            if (!process.waitFor(Archive.FIRST_BUILD.toSeconds(), TimeUnit.SECONDS)) {
                process.destroy();
                throw new AssertionError(words + " did not end");
            }
            var result = new Command(process.exitValue(), Files.readString(out), Files.readString(err));
            Files.delete(out);
            Files.delete(err);
            return result;
        } catch (IOException | InterruptedException e) {
            throw new AssertionError("cannot run " + words, e);
        }
    }

    static Command run(String... words) {
        return run(Map.of(), "", List.of(words));
    }

    /** The output of a command that must have succeeded. */
    String ok() {
        assertThat(exitCode).as("exit code, after %s%s", output, errors).isZero();
        return output;
    }
}
