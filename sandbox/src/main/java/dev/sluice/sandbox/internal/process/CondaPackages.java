package dev.sluice.sandbox.internal.process;

import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Installs ready programs from conda-forge into a folder of their own. */
public final class CondaPackages {
    private CondaPackages() {}

    public static Optional<String> installer() {
        return Stream.of("micromamba", "mamba", "conda").filter(SearchPath::has).findFirst();
    }

    /** Returns the folder of the programs. */
    public static Path cachedOrInstalled(Path folder, List<String> packages, PrintStream out)
            throws IOException, InterruptedException {
        Path done = Files.createDirectories(folder).resolve("installed");
        try (FileChannel lock =
                FileChannel.open(folder.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            lock.lock();
            if (!Files.exists(done)) {
                // An installer refuses the remains of an interrupted attempt, and its programs cannot be moved
                // afterwards.
                Path prefix = folder.resolve("env-" + System.currentTimeMillis());
                install(prefix, packages, folder.resolve("install.log"), out);
                Files.writeString(done, prefix.getFileName().toString());
            }
            return folder.resolve(Files.readString(done)).resolve("bin");
        }
    }

    private static void install(Path prefix, List<String> packages, Path log, PrintStream out)
            throws IOException, InterruptedException {
        String installer = installer()
                .orElseThrow(() -> new SandboxException(
                        "Getting " + packages.get(0) + " needs micromamba, mamba or conda on the PATH"));
        out.println("Installing " + String.join(", ", packages) + " from conda-forge into " + prefix);
        var command = new ArrayList<>(List.of(
                installer,
                "create",
                "--yes",
                "--prefix",
                prefix.toString(),
                "--override-channels",
                "--channel",
                "conda-forge"));
        command.addAll(packages);
        Process process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        var stopper = new Thread(process::destroy);
        Runtime.getRuntime().addShutdownHook(stopper);
        int status = process.waitFor();
        Runtime.getRuntime().removeShutdownHook(stopper);
        if (status != 0) {
            throw new SandboxException(
                    installer + " could not install " + String.join(", ", packages) + ". See " + log);
        }
    }
}
