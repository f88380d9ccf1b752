package dev.sluice.launcher.file;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Finds the paths that a task file names. A relative one is tried in each of {@code folders} in turn. */
public record LocalFiles(List<Path> folders, Path home) {
    /** From the current folder, as in SkyPilot, or else from the file's own. */
    public static LocalFiles beside(Path file) {
        return new LocalFiles(
                List.of(
                        Path.of("").toAbsolutePath(),
                        requireNonNull(file.toAbsolutePath().getParent())),
                Path.of(requireNonNullElse(System.getenv("HOME"), System.getProperty("user.home"))));
    }

    Path find(String text, Field place) {
        place.require(!text.isBlank(), "is an empty path");
        // A file from Windows may spell its paths with backslashes.
        return Stream.of(text, text.replace('\\', '/'))
                .flatMap(path -> path.matches("~(/.*)?")
                        ? Stream.of(home.resolve("." + path.substring(1)))
                        : folders.stream().map(folder -> folder.resolve(path)))
                .filter(Files::exists)
                .findFirst()
                .map(Path::normalize)
                .orElseThrow(() -> place.refusal("there is no local file or folder " + place.text()));
    }
}
