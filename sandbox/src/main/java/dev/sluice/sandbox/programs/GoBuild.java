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
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Builds one bundled module's programs. Go's own caches make an interrupted build resume where it stopped. */
public final class GoBuild {
    /**
     * What to build, and how.
     *
     * @param group the folder of the bundled module
     * @param programs the name that each program gets, by the name that Go gives it
     * @param cost what the user is told to expect
     */
    public record Recipe(String group, String title, Map<String, String> programs, String linkerFlags, String cost) {
        /** One invocation shares packages between the programs, and leaving out debug information shortens every step. */
        List<String> flags() {
            return List.of("-trimpath", "-buildvcs=false", "-gcflags=all=-dwarf=false", "-ldflags=-s -w" + linkerFlags);
        }

        public GoModule module(Path cache) {
            return new GoModule(cache, group, flags() + System.getProperty("os.name") + System.getProperty("os.arch"));
        }
    }

    private static final Duration REPORT_EVERY = Duration.ofSeconds(15);

    private final Recipe recipe;
    private final GoModule module;
    private final PrintStream out;
    private final long began = System.nanoTime();
    private Duration lastReport = Duration.ZERO;

    private GoBuild(Recipe recipe, GoModule module, PrintStream out) {
        this.recipe = recipe;
        this.module = module;
        this.out = out;
    }

    public static Programs cachedOrBuilt(Recipe recipe, Path cache, PrintStream out)
            throws IOException, InterruptedException {
        GoModule module = recipe.module(cache);
        Path bin = module.folder().resolve("bin");
        if (!isComplete(recipe, bin)) {
            GoModule.requireGoOnPath();
            Files.createDirectories(module.folder());
            try (FileChannel lock = FileChannel.open(
                    module.folder().resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                if (lock.tryLock() == null) {
                    out.println("Another sandbox is building " + recipe.title + ". Waiting for it.");
                    lock.lock();
                }
                if (!isComplete(recipe, bin)) {
                    new GoBuild(recipe, module, out).buildInto(bin);
                }
            }
        }
        return Programs.in(bin, recipe.programs.values());
    }

    static boolean isComplete(Recipe recipe, Path bin) {
        return recipe.programs.values().stream().map(bin::resolve).allMatch(Files::isExecutable);
    }

    private void buildInto(Path bin) throws IOException, InterruptedException {
        module.unpack();
        module.requireGo();
        out.println("Building " + recipe.title + " into " + bin);
        out.println("This happens once, " + recipe.cost + ". If interrupted, it resumes.");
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
        for (Map.Entry<String, String> program : recipe.programs.entrySet()) {
            Files.move(
                    partial.resolve(program.getKey()), bin.resolve(program.getValue()), StandardCopyOption.ATOMIC_MOVE);
        }
        out.println("Built in " + elapsed().toSeconds() + " s.");
    }

    private List<String> command(String verb, String... options) {
        return Stream.of(List.of(verb), recipe.flags(), List.of(options), module.toolsNamed(recipe.programs.keySet()))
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
