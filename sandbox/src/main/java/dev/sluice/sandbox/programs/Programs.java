package dev.sluice.sandbox.programs;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.sandbox.SandboxException;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;

/** A folder of programs. */
public record Programs(Path folder) {
    static final List<String> NAMES =
            List.of("etcd", "kube-apiserver", "kube-controller-manager", "kube-scheduler", "kubectl", "kwok");

    public static Programs in(Path folder) {
        return in(folder, NAMES);
    }

    public static Programs in(Path folder, Collection<String> names) {
        List<String> missing = names.stream()
                .sorted()
                .filter(name -> !Files.isExecutable(folder.resolve(name)))
                .toList();
        if (!missing.isEmpty()) {
            throw new SandboxException(folder + " lacks these programs: " + String.join(", ", missing));
        }
        return new Programs(folder.toAbsolutePath());
    }

    public String path(String name) {
        return folder.resolve(name).toString();
    }

    static boolean isOnPath(String program) {
        return Arrays.stream(requireNonNullElse(System.getenv("PATH"), "").split(File.pathSeparator))
                .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
    }
}
