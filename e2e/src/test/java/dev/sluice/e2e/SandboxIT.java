package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.kube.ApiClient;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SandboxIT {
    private static final Path CHECKOUT_LAUNCHER = Path.of("../sluice").toAbsolutePath();

    @TempDir
    Path folder;

    @Test
    void onceRunsTheExamplesAndLeavesNoProcess() throws IOException {
        Path output = folder.resolve("output");
        Process sandbox = new ProcessBuilder(
                        Archive.LAUNCHER.toString(),
                        "sandbox",
                        "--once",
                        Archive.KUBERNETES,
                        "--dir",
                        folder.toString())
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(sandbox::destroy));
        var started = new HashSet<ProcessHandle>();
        Consumer<BooleanSupplier> runUntil =
                done -> await().atMost(Archive.FIRST_BUILD).until(() -> {
                    sandbox.descendants().forEach(started::add);
                    return !sandbox.isAlive() || done.getAsBoolean();
                });
        runUntil.accept(() -> Files.exists(folder.resolve("ready")));
        assertThat(sandbox.isAlive()).as(Files.readString(output)).isTrue();
        Vertx vertx = Vertx.vertx();
        try (var api = ApiClient.connect(vertx, folder.resolve("kubeconfig"));
                var mirror = new ClusterMirror(api, "")) {
            runUntil.accept(() -> false);
            assertThat(mirror.history()).hasSizeGreaterThan(12);
            assertThat(ObjectChecker.overdrafts(mirror.history())).isEmpty();
        } finally {
            vertx.close().await();
        }
        assertThat(sandbox.exitValue()).as(Files.readString(output)).isZero();
        assertThat(output)
                .content()
                .containsPattern(
                        "running: job/train, pod/notebook +waiting: #0 job/hotfix, #1 pod/build, #2 job/evaluate, #3 pod/report")
                .doesNotContainPattern("#[1-9] job/hotfix")
                .contains("done: 6/6");
        assertThat(folder).isDirectoryNotContaining("glob:**.pid").isDirectoryNotContaining("glob:**/ready");
        assertThat(started).hasSizeGreaterThanOrEqualTo(6).noneMatch(ProcessHandle::isAlive);
    }

    /** A folder for PATH with the shell's basic tools, and stand-ins that print the given lines. */
    private Map<String, String> machineWith(Map<String, String> standIns) throws IOException {
        Path bin = Files.createDirectory(folder.resolve("bin"));
        for (String tool : List.of("dirname", "sed", "grep", "find", "head")) {
            Files.createSymbolicLink(
                    bin.resolve(tool),
                    Path.of(Command.run("sh", "-c", "command -v " + tool).ok().strip()));
        }
        for (Map.Entry<String, String> tool : standIns.entrySet()) {
            Files.setPosixFilePermissions(
                    Files.writeString(bin.resolve(tool.getKey()), "#!/bin/sh\necho '" + tool.getValue() + "'\n"),
                    PosixFilePermissions.fromString("rwx------"));
        }
        return Map.of(
                "PATH",
                bin.toString(),
                "XDG_CACHE_HOME",
                folder.toString(),
                "JAVA_HOME",
                standIns.containsKey("java") ? "" : System.getProperty("java.home"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            archive  | java  | java version "1.8.0_402"  | Java 8 is too old. Get JDK 17
            archive  | other | ''                        | Go was not found, and the sandbox needs it once, to build Kubernetes. Get Go 1.26
            archive  | go    | go1.19.8                  | go1.19.8 is too old. Get Go 1.26
            checkout | other | ''                        | Maven was not found. Get Maven 3.8
            checkout | mvn   | Apache Maven 3.6.3        | Maven 3.6.3 is too old. Get Maven 3.8
            """)
    void aMissingOrOldToolIsNamedWithHowToGetIt(String from, String tool, String version, String message)
            throws IOException {
        Path launcher = Archive.LAUNCHER;
        if (from.equals("checkout")) {
            Path scripts = Files.createDirectories(folder.resolve("checkout/cli/src/main/bin"));
            Files.copy(launcher.resolveSibling("require-java"), scripts.resolve("require-java"));
            launcher = Files.copy(
                    CHECKOUT_LAUNCHER, folder.resolve("checkout/sluice"), StandardCopyOption.COPY_ATTRIBUTES);
        }
        Command result =
                Command.run(machineWith(Map.of(tool, version)), "", List.of(launcher.toString(), "sandbox", "--once"));
        assertThat(result.errors()).contains(message);
        assertThat(result.exitCode()).isEqualTo(1);
    }
}
