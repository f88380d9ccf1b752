package dev.sluice.sandbox.programs;

import dev.sluice.sandbox.SandboxException;
import java.nio.file.Files;
import java.nio.file.Path;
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
}
