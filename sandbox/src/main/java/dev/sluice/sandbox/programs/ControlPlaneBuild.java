package dev.sluice.sandbox.programs;

import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Builds etcd, Kubernetes and KWOK. Go's own caches make an interrupted build resume where it stopped. */
public final class ControlPlaneBuild {
    private static final String VERSION = "k8s.io/component-base/version.";
    // One invocation shares packages between the programs, and leaving out debug information shortens every step.
    private static final List<String> FLAGS = List.of(
            "-trimpath",
            "-buildvcs=false",
            "-gcflags=all=-dwarf=false",
            "-ldflags=-s -w -X " + VERSION + "gitVersion=v1.37.2 -X " + VERSION + "gitMajor=1 -X " + VERSION
                    + "gitMinor=37");
    private static final Duration REPORT_EVERY = Duration.ofSeconds(15);

    private final GoModule module;
    private final PrintStream out;
    private final long began = System.nanoTime();
    private Duration lastReport = Duration.ZERO;

    private ControlPlaneBuild(GoModule module, PrintStream out) {
        this.module = module;
        this.out = out;
    }

    public static Programs cachedOrBuilt(Path cache, PrintStream out) throws IOException, InterruptedException {
        var module = new GoModule(
                cache, "control-plane", FLAGS + System.getProperty("os.name") + System.getProperty("os.arch"));
        Path bin = module.folder().resolve("bin");
        if (!isComplete(bin)) {
            GoModule.requireGoOnPath();
            Files.createDirectories(module.folder());
            try (FileChannel lock = FileChannel.open(
                    module.folder().resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                if (lock.tryLock() == null) {
                    out.println("Another sandbox is building the control plane. Waiting for it.");
                    lock.lock();
                }
                if (!isComplete(bin)) {
                    new ControlPlaneBuild(module, out).buildInto(bin);
                }
            }
        }
        return Programs.in(bin);
    }

    private static boolean isComplete(Path bin) {
        return Programs.NAMES.stream().map(bin::resolve).allMatch(Files::isExecutable);
    }

    private void buildInto(Path bin) throws IOException, InterruptedException {
        module.unpack();
        module.requireGo();
        out.println("Building etcd, Kubernetes and KWOK into " + bin);
        out.println(
                "This happens once, takes about 7 minutes on two cores, and needs 5 GB of disk. If interrupted, it resumes.");
        var downloads = new AtomicInteger();
        var stale = new HashSet<String>();
        module.go(command("list", "-deps", "-f={{if .Stale}}{{.ImportPath}}{{end}}"), line -> {
            if (line.startsWith("go: ")) {
                report("downloading module " + downloads.incrementAndGet());
            } else if (!line.isBlank()) {
                stale.add(line);
            }
        });
        int total = stale.size();
        // Programs appear in bin only when all are whole.
        Path partial = Files.createDirectories(module.folder().resolve("partial"));
        module.go(command("build", "-v", "-o", partial + File.separator), line -> {
            stale.remove(line);
            report("compiled " + (total - stale.size()) + " of " + total + " packages");
        });
        Files.createDirectories(bin);
        for (String name : Programs.NAMES) {
            Files.move(
                    partial.resolve(name.equals("etcd") ? "server" : name),
                    bin.resolve(name),
                    StandardCopyOption.ATOMIC_MOVE);
        }
        out.println("Built in " + elapsed().toSeconds() + " s.");
    }

    private static List<String> command(String verb, String... options) {
        return Stream.of(List.of(verb), FLAGS, List.of(options), List.of("tool"))
                .flatMap(List::stream)
                .toList();
    }

    private Duration elapsed() {
        return Duration.ofNanos(System.nanoTime() - began);
    }

    private void report(String progress) {
        Duration now = elapsed();
        if (now.minus(lastReport).compareTo(REPORT_EVERY) >= 0) {
            lastReport = now;
            out.printf("  %d:%02d  %s%n", now.toMinutes(), now.toSecondsPart(), progress);
        }
    }
}
