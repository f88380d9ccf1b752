package dev.sluice.sandbox.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** The sandbox's processes, each with a pid file and a log. */
public final class Processes implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final Duration POLL = Duration.ofMillis(100);
    // The data is thrown away, so a slow orderly stop is worth little.
    private static final Duration GRACE = Duration.ofSeconds(2);
    private static final int LOG_LINES_SHOWN = 10;

    private final Workspace workspace;
    private final Map<String, Process> running = new LinkedHashMap<>();
    private final Map<String, ProcessBuilder> builders = new HashMap<>();
    private boolean closed;

    public Processes(Workspace workspace) {
        this.workspace = workspace;
    }

    public void start(String name, List<String> command) throws IOException {
        start(name, command, Map.of());
    }

    public synchronized void start(String name, List<String> command, Map<String, String> environment)
            throws IOException {
        if (closed) {
            throw new SandboxException("The sandbox is stopping");
        }
        var builder = new ProcessBuilder(command)
                .directory(workspace.folder().toFile())
                .redirectErrorStream(true)
                .redirectOutput(workspace.file(name + ".log").toFile());
        // Nothing here should leave the machine, or pick up the user's own cluster or settings.
        builder.environment().keySet().removeIf(key -> key.matches("(?i)(https?|no)_proxy|KUBE.*|ETCD_.*|KWOK_.*"));
        builder.environment().put("KWOK_WORKDIR", workspace.folder().toString());
        builder.environment().putAll(environment);
        builders.put(name, builder);
        launch(name, builder);
    }

    public synchronized List<String> commandOf(String name) {
        return requireNonNull(builders.get(name)).command();
    }

    public synchronized void restart(String name) throws IOException {
        if (!closed) {
            launch(
                    name,
                    requireNonNull(builders.get(name))
                            .redirectOutput(ProcessBuilder.Redirect.appendTo(
                                    workspace.file(name + ".log").toFile())));
        }
    }

    private void launch(String name, ProcessBuilder builder) throws IOException {
        Process process = builder.start();
        process.getOutputStream().close();
        running.put(name, process);
        Files.writeString(workspace.file(name + ".pid"), process.pid() + "\n");
    }

    /** Runs a command to its end. */
    public void run(String name, List<String> command) throws IOException, InterruptedException {
        start(name, command);
        Process process = process(name);
        if (!process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS) || process.exitValue() != 0) {
            throw failure(name, "failed");
        }
        forget(name);
    }

    private synchronized Process process(String name) {
        return requireNonNull(running.get(name));
    }

    public synchronized void forget(String name) throws IOException {
        running.remove(name);
        Files.deleteIfExists(workspace.file(name + ".pid"));
    }

    synchronized Optional<String> firstDead() {
        return running.entrySet().stream()
                .filter(entry -> !entry.getValue().isAlive())
                .map(Map.Entry::getKey)
                .findFirst();
    }

    /** Waits for a condition, and fails at once if a process dies meanwhile. */
    public void waitUntil(String what, BooleanSupplier condition) throws IOException, InterruptedException {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            Optional<String> dead = firstDead();
            if (dead.isPresent()) {
                throw failure(dead.get(), "exited");
            }
            if (System.nanoTime() - deadline > 0) {
                throw new SandboxException("Gave up waiting until " + what + ". The logs are in " + workspace.folder());
            }
            Thread.sleep(POLL.toMillis());
        }
    }

    /** Blocks until a process exits, and returns its name. */
    public String awaitExit() {
        CompletableFuture<?>[] exits;
        synchronized (this) {
            exits = running.values().stream().map(Process::onExit).toArray(CompletableFuture<?>[]::new);
        }
        CompletableFuture.anyOf(exits).join();
        return firstDead().orElseThrow(() -> new SandboxException("The sandbox is stopping"));
    }

    public SandboxException failure(String name, String what) throws IOException {
        Path log = workspace.file(name + ".log");
        List<String> lines = new String(Files.readAllBytes(log), UTF_8).lines().toList();
        return new SandboxException(name + " " + what + ". The end of " + log + ":\n"
                + String.join("\n", lines.subList(Math.max(0, lines.size() - LOG_LINES_SHOWN), lines.size())));
    }

    @Override
    public synchronized void close() throws IOException {
        closed = true;
        running.values().forEach(Process::destroy);
        CompletableFuture<?>[] exits =
                running.values().stream().map(Process::onExit).toArray(CompletableFuture<?>[]::new);
        CompletableFuture.allOf(exits)
                .completeOnTimeout(null, GRACE.toSeconds(), TimeUnit.SECONDS)
                .join();
        running.values().forEach(process -> process.destroyForcibly().onExit().join());
        for (String name : List.copyOf(running.keySet())) {
            forget(name);
        }
    }
}
