package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;

/** Packs a local file or folder as a compressed tar, and gives up as soon as it is too large. */
final class Upload {
    /** A Secret holds 1 MiB. */
    static final int MAX_PACKED_BYTES = 1_000_000;

    private static final long MAX_PLAIN_BYTES = 64 << 20;
    private static final int MAX_ENTRIES = 20_000;
    static final String TOO_LARGE =
            "a job's local files and secrets may have 1 MB compressed, 64 MiB before that, and 20,000 entries. List what is not needed in .skyignore, or use a volume or a git workdir";

    private final ByteArrayOutputStream packed = new ByteArrayOutputStream();
    private final Path root;
    private final IgnoreRules ignored;
    private long plainBytes;
    private int entries;

    private Upload(Path root) {
        this.root = root;
        ignored = IgnoreRules.in(root);
    }

    /** A folder's entries are relative to it. */
    static byte[] pack(Path source) {
        try {
            return new Upload(source.toRealPath()).pack();
        } catch (IOException | UncheckedIOException e) {
            throw new InvalidInputException("cannot read it: " + e, e);
        }
    }

    private byte[] pack() throws IOException {
        try (var tar = new TarArchiveOutputStream(new GZIPOutputStream(packed), UTF_8.name())) {
            tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_GNU);
            if (Files.isDirectory(root)) {
                addChildren(tar, root);
            } else {
                add(tar, root, "file");
            }
        }
        return packed.toByteArray();
    }

    private void addChildren(TarArchiveOutputStream tar, Path folder) throws IOException {
        try (Stream<Path> children = Files.list(folder)) {
            for (Path child : children.limit(MAX_ENTRIES + 1L).sorted().toList()) {
                String name = root.relativize(child).toString();
                if (!ignored.covers(name, Files.isDirectory(child))) {
                    add(tar, child, name);
                }
            }
        }
    }

    private void add(TarArchiveOutputStream tar, Path path, String name) throws IOException {
        BasicFileAttributes kind = Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
        plainBytes += kind.size();
        if (++entries > MAX_ENTRIES || plainBytes > MAX_PLAIN_BYTES || packed.size() > MAX_PACKED_BYTES) {
            throw new InvalidInputException(TOO_LARGE);
        }
        if (kind.isOther()) {
            return;
        }
        var entry = new TarArchiveEntry(
                kind.isDirectory() ? name + "/" : name,
                kind.isSymbolicLink()
                        ? TarConstants.LF_SYMLINK
                        : kind.isDirectory() ? TarConstants.LF_DIR : TarConstants.LF_NORMAL);
        entry.setModTime(FileTime.from(kind.lastModifiedTime().to(TimeUnit.SECONDS), TimeUnit.SECONDS));
        entry.setMode(kind.isSymbolicLink() ? 0777 : modeOf(path));
        entry.setSize(kind.isRegularFile() ? kind.size() : 0);
        if (kind.isSymbolicLink()) {
            entry.setLinkName(Files.readSymbolicLink(path).toString());
        }
        tar.putArchiveEntry(entry);
        if (kind.isRegularFile()) {
            Files.copy(path, tar);
        }
        tar.closeArchiveEntry();
        if (kind.isDirectory()) {
            addChildren(tar, path);
        }
    }

    static int modeOf(Path path) {
        try {
            return Files.getPosixFilePermissions(path).stream()
                    .mapToInt(permission -> Integer.parseInt(
                            PosixFilePermissions.toString(Set.of(permission))
                                    .replace('-', '0')
                                    .replaceAll("[rwx]", "1"),
                            2))
                    .sum();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
