package dev.sluice.sandbox.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.sandbox.Bundled;
import dev.sluice.sandbox.SandboxException;
import dev.sluice.sandbox.internal.process.SearchPath;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One of the bundled {@code go.mod} files, unpacked into the user's cache under a name that changes with its content. */
public final class GoModule {
    private static final int OLDEST_GO_MINOR = 26;
    private static final String GO_HELP = "Get Go 1." + OLDEST_GO_MINOR
            + " or newer from https://go.dev/dl, or pass --binaries with a folder of ready programs.";

    private final Path folder;
    private final Map<String, String> files = new TreeMap<>();

    /** {@code recipe} is anything else that the result depends on. */
    public GoModule(Path cache, String group, String recipe) {
        List.of("go.mod", "go.sum").forEach(name -> files.put(name, Bundled.text("programs/" + group + "/" + name)));
        folder = cache.resolve(
                group + "-" + Names.digest("SHA-256", files + recipe).substring(0, 12));
    }

    /** {@code $XDG_CACHE_HOME/sluice}, or {@code ~/.cache/sluice}. */
    public static Path userCache() {
        String base = requireNonNullElse(System.getenv("XDG_CACHE_HOME"), "");
        String home = requireNonNullElse(System.getenv("HOME"), System.getProperty("user.home"));
        return (base.isEmpty() ? Path.of(home, ".cache") : Path.of(base))
                .resolve("sluice")
                .toAbsolutePath();
    }

    public Path folder() {
        return folder;
    }

    /** The packages in its {@code tool} directives that Go gives these names. */
    List<String> toolsNamed(Set<String> names) {
        return Pattern.compile("(?m)^tool (\\([^)]*|\\S+)")
                .matcher(requireNonNull(files.get("go.mod")))
                .results()
                .flatMap(directive -> Arrays.stream(directive.group(1).split("[(\\s]+")))
                .filter(tool ->
                        names.contains(tool.replaceFirst("/v[0-9]+$", "").replaceFirst(".*/", "")))
                .toList();
    }

    void unpack() throws IOException {
        for (Map.Entry<String, String> file : files.entrySet()) {
            // Another sandbox may be reading it.
            Path draft = Files.writeString(Files.createTempFile(folder, "draft", ""), file.getValue());
            Files.move(draft, folder.resolve(file.getKey()), StandardCopyOption.ATOMIC_MOVE);
        }
    }

    /** The files of a module that this one requires. It is downloaded if need be, and nothing is built. */
    public Path sourceOf(String module) throws IOException, InterruptedException {
        requireGoOnPath();
        Files.createDirectories(folder);
        unpack();
        var output = new StringBuilder();
        go(List.of("mod", "download", "-json", module), line -> output.append(line.startsWith("go: ") ? "" : line));
        return Path.of(Json.text(Json.parse(output.toString().getBytes(UTF_8)), "Dir"));
    }

    void requireGo() throws IOException, InterruptedException {
        var output = new ArrayList<String>();
        try {
            go(List.of("env", "GOVERSION"), output::add);
        } catch (SandboxException tooOldForThisModule) {
            throw new SandboxException(
                    "Go cannot build the sandbox's programs. " + GO_HELP + "\n" + tooOldForThisModule.getMessage(),
                    tooOldForThisModule);
        }
        Matcher version =
                Pattern.compile("^go1\\.([0-9]+)\\S*", Pattern.MULTILINE).matcher(String.join("\n", output));
        if (version.find() && Integer.parseInt(version.group(1)) < OLDEST_GO_MINOR) {
            throw new SandboxException(version.group() + " is too old. " + GO_HELP);
        }
    }

    /** Runs the go command in this module, handing over each line that it prints. */
    void go(List<String> arguments, Consumer<String> lines) throws IOException, InterruptedException {
        var builder = new ProcessBuilder(
                        Stream.concat(Stream.of("go"), arguments.stream()).toList())
                .directory(folder.toFile())
                .redirectErrorStream(true);
        builder.environment().putAll(Map.of("CGO_ENABLED", "0", "GOWORK", "off", "GOFLAGS", "-mod=readonly"));
        // The compiler otherwise spends much of its time collecting garbage.
        builder.environment().putIfAbsent("GOGC", "400");
        Process process = builder.start();
        var stopper = new Thread(() -> Stream.concat(process.descendants(), Stream.of(process.toHandle()))
                .toList()
                .forEach(ProcessHandle::destroy));
        Runtime.getRuntime().addShutdownHook(stopper);
        var tail = new ArrayDeque<String>();
        try (BufferedReader output = process.inputReader(UTF_8)) {
            output.lines().forEach(line -> {
                lines.accept(line);
                tail.add(line);
                if (tail.size() > 15) {
                    tail.remove();
                }
            });
        }
        if (process.waitFor() != 0) {
            throw new SandboxException(
                    "go " + arguments.get(0) + " failed in " + folder + ":\n" + String.join("\n", tail));
        }
        Runtime.getRuntime().removeShutdownHook(stopper);
    }

    static void requireGoOnPath() {
        if (!SearchPath.has("go")) {
            throw new SandboxException(
                    "Go was not found, and the sandbox needs it once, to build Kubernetes. " + GO_HELP);
        }
    }
}
