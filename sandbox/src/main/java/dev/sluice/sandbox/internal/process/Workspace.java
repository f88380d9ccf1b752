package dev.sluice.sandbox.internal.process;

import static java.util.Objects.requireNonNull;

import dev.sluice.sandbox.SandboxException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The sandbox's folder. A lock on it keeps two sandboxes from sharing one. */
public final class Workspace implements AutoCloseable {
    private static final String LOCK = "sandbox.lock";
    private static final List<String> STATE =
            List.of("ready", "etcd", "pki", "pods", "volumes", "kubeconfig", "sluice.yaml");

    private final Path folder;
    private final FileChannel lock;
    private volatile boolean disposable;

    /** With no folder, makes one that goes when the sandbox does. */
    public Workspace(@Nullable Path chosen) throws IOException {
        disposable = chosen == null;
        if (chosen != null && Files.isRegularFile(chosen)) {
            throw new SandboxException(chosen + " is a file, not a folder");
        }
        folder = (chosen == null ? Files.createTempDirectory("sluice-sandbox-") : Files.createDirectories(chosen))
                .toAbsolutePath()
                .normalize();
        Optional<Path> foreign =
                STATE.stream().map(this::file).filter(Files::exists).findFirst();
        if (foreign.isPresent() && !Files.exists(file(LOCK))) {
            throw new SandboxException(
                    foreign.get() + " is not a sandbox's, and would be replaced. Choose another --dir.");
        }
        lock = FileChannel.open(file(LOCK), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        if (lock.tryLock() == null) {
            lock.close();
            throw new SandboxException("Another sandbox is running in " + folder);
        }
        for (String name : STATE) {
            delete(file(name));
        }
    }

    public Path folder() {
        return folder;
    }

    public Path file(String name) {
        return folder.resolve(name);
    }

    /** Only the owner can read it, since many of these files are keys. */
    public String write(String name, String content) throws IOException {
        Path file = file(name);
        Files.createDirectories(requireNonNull(file.getParent()));
        Files.deleteIfExists(file);
        Files.createFile(file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        return Files.writeString(file, content).toString();
    }

    /** Keeps the logs of a sandbox that failed. */
    public void keep() {
        disposable = false;
    }

    public static void delete(Path path) throws IOException {
        if (Files.exists(path)) {
            try (Stream<Path> tree = Files.walk(path)) {
                for (Path each : tree.sorted(Comparator.reverseOrder()).toList()) {
                    Files.deleteIfExists(each);
                }
            }
        }
    }

    @Override
    public void close() throws IOException {
        delete(disposable ? folder : file("ready"));
        lock.close();
    }
}
