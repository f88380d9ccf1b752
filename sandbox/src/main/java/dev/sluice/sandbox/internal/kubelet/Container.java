package dev.sluice.sandbox.internal.kubelet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.text.Shell;
import dev.sluice.sandbox.Bundled;
import dev.sluice.sandbox.SandboxException;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A pod's one container, as a local process with a root folder of its own. */
public final class Container {
    private static final List<String> NAMESPACES =
            List.of("setsid", "unshare", "--map-root-user", "--mount", "--uts", "--pid", "--fork", "--kill-child");

    /** Not root, since programs such as sshd then switch to other users, and the namespace has only one. */
    private static final int USUAL_USER = 1000;

    final Instant startedAt = Instant.now();
    final CompletableFuture<Integer> exit = new CompletableFuture<>();
    private final Process process;
    private final Path folder;

    public static void requireNamespaces() throws InterruptedException {
        String problem;
        try {
            Process probe = new ProcessBuilder(Stream.concat(NAMESPACES.stream(), Stream.of("--mount-proc", "true"))
                            .toList())
                    .redirectErrorStream(true)
                    .start();
            problem = new String(probe.getInputStream().readAllBytes(), UTF_8).strip();
            if (probe.waitFor() == 0) {
                return;
            }
        } catch (IOException e) {
            problem = e.getMessage();
        }
        throw new SandboxException("--exec needs Linux with user namespaces, and unshare failed: " + problem
                + "\nOn Ubuntu, allow them with: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0");
    }

    Container(JsonNode pod, PodFiles files, Path hosts) throws IOException {
        folder = files.folder();
        JsonNode container = pod.at("/spec/containers/0");
        Files.createDirectories(folder.resolve("root"));
        Map<String, Path> mounts = files.mounts(pod);
        mounts.put("/etc/hosts", hosts);
        long user = container
                .at("/securityContext/runAsUser")
                .longValue(pod.at("/spec/securityContext/runAsUser").longValue(USUAL_USER));
        // Some programs, ssh among them, find the home folder there and not in HOME.
        mounts.put(
                "/etc/passwd",
                Files.writeString(folder.resolve("passwd"), "pod:x:%1$d:%1$d::/pod-home:/bin/sh\n".formatted(user)));
        if (!Json.text(container, "terminationMessagePath").startsWith("/dev/")) {
            mounts.put(Json.text(container, "terminationMessagePath"), Files.writeString(folder.resolve("report"), ""));
        }
        String hostname = pod.at("/spec/hostname").asString(Key.of(pod).name().replaceFirst("^(.{63}).*", "$1"));
        var variables = new LinkedHashMap<>(Map.of(
                "PATH",
                requireNonNullElse(System.getenv("PATH"), "/usr/bin:/bin"),
                "HOME",
                "/pod-home",
                "HOSTNAME",
                hostname,
                "LANG",
                "C.UTF-8"));
        Map<String, String> own = files.variables(pod);
        variables.putAll(own);

        // A file carries any bytes, where the JVM's arguments depend on its locale.
        var script = new StringBuilder("hostname " + Shell.quoted(hostname) + "\n");
        mounts.forEach((target, source) -> script.append("attach ")
                .append(Shell.quoted(source.toString()))
                .append(' ')
                .append(Shell.quoted(target))
                .append('\n'));
        script.append("exec unshare --map-user=%1$d --map-group=%1$d --mount --root=\"$root\" env -i -C "
                        .formatted(user))
                .append(Shell.quoted(container.path("workingDir").asString("/pod-home")));
        Stream.concat(
                        variables.entrySet().stream().map(Object::toString),
                        Stream.of("command", "args")
                                .flatMap(field -> Json.texts(container.path(field)).stream())
                                .map(word -> PodFiles.expand(word, own)))
                .forEach(word -> script.append(' ').append(Shell.quoted(word)));
        Files.writeString(folder.resolve("start.sh"), script + "\n");
        Files.writeString(logIn(folder), "");
        process = new ProcessBuilder(Stream.concat(
                                NAMESPACES.stream(),
                                Stream.of("sh", "-c", Bundled.text("container.sh"), "container", folder.toString()))
                        .toList())
                .redirectErrorStream(true)
                .start();
        process.getOutputStream().close();
        new Thread(this::keepLog, "container").start();
    }

    static Path logIn(Path folder) {
        return folder.resolve("log");
    }

    /** Each line gets a time of its own, as a container runtime gives it. */
    private void keepLog() {
        try (InputStream in = process.getInputStream();
                OutputStream log =
                        new BufferedOutputStream(Files.newOutputStream(logIn(folder), StandardOpenOption.APPEND))) {
            Instant stamp = Instant.EPOCH;
            int last = '\n';
            for (int next = in.read(); next >= 0; last = next, next = in.read()) {
                if (last == '\n') {
                    stamp = Collections.max(List.of(Instant.now(), stamp.plusNanos(1)));
                    log.write((stamp + " ").getBytes(UTF_8));
                }
                log.write(next);
                if (next == '\n' && in.available() == 0) {
                    log.flush();
                }
            }
            if (last != '\n') {
                log.write('\n');
            }
        } catch (IOException folderGone) {
            kill();
        }
        exit.complete(process.onExit().join().exitValue());
    }

    String report() throws IOException {
        Path file = folder.resolve("report");
        byte[] bytes = Files.exists(file) ? Files.readAllBytes(file) : new byte[0];
        return new String(bytes, Math.max(0, bytes.length - 4096), Math.min(bytes.length, 4096), UTF_8);
    }

    boolean passes(List<String> probe) throws IOException, InterruptedException {
        ProcessHandle first = process.children().findFirst().orElse(null);
        if (first == null) {
            return false;
        }
        Process check = new ProcessBuilder(Stream.concat(
                                Stream.of(
                                        "nsenter",
                                        "--target",
                                        String.valueOf(first.pid()),
                                        "--user",
                                        "--mount",
                                        "--root",
                                        "--preserve-credentials"),
                                probe.stream())
                        .toList())
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        boolean passed = check.waitFor(1, TimeUnit.SECONDS) && check.exitValue() == 0;
        check.destroyForcibly();
        return passed;
    }

    void terminate() {
        process.children().forEach(ProcessHandle::destroy);
    }

    /** The kernel ends the rest with the first process. */
    void kill() {
        process.children().forEach(ProcessHandle::destroyForcibly);
        process.toHandle().destroyForcibly();
        process.onExit().join();
    }
}
