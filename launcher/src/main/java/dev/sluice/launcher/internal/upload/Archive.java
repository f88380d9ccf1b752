package dev.sluice.launcher.internal.upload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.text.TextTable;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.jspecify.annotations.Nullable;

/** A local file or folder, to be written as a compressed tar. Making one measures it, and reads no file's content. */
public final class Archive {
    /** A Secret holds 1 MiB. */
    public static final int MAX_SMALL_BYTES = 1_000_000;

    static final long MAX_BYTES = 1L << 30;
    static final int MAX_ENTRIES = 200_000;

    /** What is larger than this is not expected to compress to a Secret's size. */
    private static final long MAX_PLAIN_SMALL_BYTES = 64 << 20;

    private static final int BUFFER_BYTES = 60 << 10;
    private static final int NAMED_IN_A_REFUSAL = 5;

    /** A folder's entries are named relative to it. */
    private record Entry(String name, byte type, long size, int mode, long seconds) {}

    private final Path root;
    private final boolean isFolder;
    private final List<Entry> entries = new ArrayList<>();
    private boolean triedSmall;
    private byte @Nullable [] small;

    Archive(Path source, List<String> excludes) {
        try {
            root = source.toRealPath();
            isFolder = Files.isDirectory(root);
            if (isFolder) {
                addChildren(root, IgnoreRules.in(root, excludes));
            } else {
                add(root, "file");
            }
        } catch (IOException | UncheckedIOException e) {
            throw new InvalidInputException("cannot read it: " + e, e);
        }
        if (bytes() > MAX_BYTES) {
            throw refusal("has " + size(bytes()) + ", and the limit is 1 GiB" + (isFolder ? largestFiles() : ""));
        }
    }

    private void addChildren(Path folder, IgnoreRules ignored) throws IOException {
        List<Path> children;
        try (Stream<Path> listed = Files.list(folder)) {
            children = listed.filter(
                            child -> !ignored.covers(root.relativize(child).toString(), Files.isDirectory(child)))
                    .limit(MAX_ENTRIES + 1L)
                    .sorted()
                    .toList();
        }
        for (Path child : children) {
            String name = root.relativize(child).toString();
            if (add(child, name)) {
                addChildren(child, ignored.inside(child, name));
            }
        }
    }

    /** Returns whether it is a folder. */
    private boolean add(Path path, String name) throws IOException {
        var file = Files.readAttributes(path, PosixFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
        if (file.isOther()) {
            return false;
        }
        if (file.isRegularFile() && !Files.isReadable(path)) {
            throw new InvalidInputException("you may not read " + TextTable.printable(path.toString()));
        }
        entries.add(new Entry(
                name,
                file.isSymbolicLink()
                        ? TarConstants.LF_SYMLINK
                        : file.isDirectory() ? TarConstants.LF_DIR : TarConstants.LF_NORMAL,
                file.isRegularFile() ? file.size() : 0,
                file.permissions().stream().mapToInt(Archive::bitOf).sum(),
                file.lastModifiedTime().to(TimeUnit.SECONDS)));
        if (entries.size() > MAX_ENTRIES) {
            throw refusal(
                    String.format(Locale.ROOT, "has more than %,d files and folders", MAX_ENTRIES) + fullestFolders());
        }
        return file.isDirectory();
    }

    private static int bitOf(PosixFilePermission permission) {
        return 0400 >> List.of(PosixFilePermission.values()).indexOf(permission);
    }

    private InvalidInputException refusal(String cause) {
        return new InvalidInputException(TextTable.printable(cause
                + (isFolder ? ". List what is not needed in .skyignore, or put" : ". Put") + " the data in a volume"));
    }

    private String largestFiles() {
        return ". Its largest files are "
                + entries.stream()
                        .filter(entry -> entry.size > 0)
                        .sorted(Comparator.comparingLong(Entry::size).reversed())
                        .limit(NAMED_IN_A_REFUSAL)
                        .map(entry -> entry.name + " (" + size(entry.size) + ")")
                        .collect(joining(", "));
    }

    private String fullestFolders() {
        return ". Most of those counted are in "
                + entries.stream()
                        .collect(Collectors.groupingBy(
                                entry -> entry.name.contains("/") ? entry.name.split("/", 2)[0] + "/" : "./",
                                Collectors.counting()))
                        .entrySet()
                        .stream()
                        .max(Map.Entry.comparingByValue())
                        .map(Map.Entry::getKey)
                        .orElse("./");
    }

    public static String size(long bytes) {
        int power = Math.max(0, 63 - Long.numberOfLeadingZeros(bytes)) / 10;
        // Rounded up, so that what is past a limit never reads as being at it.
        return power == 0
                ? bytes + " B"
                : String.format(
                        Locale.ROOT,
                        "%.1f %ciB",
                        Math.ceil(bytes * 10.0 / (1L << (10 * power))) / 10,
                        "KMGTPE".charAt(power - 1));
    }

    /** Before compression. */
    long bytes() {
        return entries.stream().mapToLong(Entry::size).sum();
    }

    /** The most that it can take on a disk, with its headers. */
    long room() {
        return bytes() + bytes() / 50 + 2048L * entries.size();
    }

    public boolean isFolder() {
        return isFolder;
    }

    /** Of an archive that is one file. */
    public int mode() {
        return entries.isEmpty() ? 0644 : entries.get(0).mode;
    }

    /** The whole of it, if that fits in a Secret. */
    public Optional<byte[]> small() {
        if (!triedSmall && bytes() <= MAX_PLAIN_SMALL_BYTES) {
            var packed = new ByteArrayOutputStream();
            try {
                write(
                        new OutputStream() {
                            @Override
                            public void write(int one) throws IOException {
                                write(new byte[] {(byte) one}, 0, 1);
                            }

                            @Override
                            public void write(byte[] bytes, int offset, int length) throws IOException {
                                if (packed.size() + length > MAX_SMALL_BYTES) {
                                    throw new IOException("it is not small");
                                }
                                packed.write(bytes, offset, length);
                            }
                        },
                        Deflater.DEFAULT_COMPRESSION,
                        read -> {});
                small = packed.toByteArray();
            } catch (IOException tooLarge) {
                small = null;
            }
        }
        triedSmall = true;
        return Optional.ofNullable(small);
    }

    /**
     * Closes {@code out} if all goes well. An {@link IOException} is always from there.
     *
     * @param progress hears how many of {@link #bytes} have been read
     */
    void write(OutputStream out, int compression, LongConsumer progress) throws IOException {
        var gzip = new GZIPOutputStream(out, BUFFER_BYTES) {
            {
                def.setLevel(compression);
            }
        };
        var tar = new TarArchiveOutputStream(new BufferedOutputStream(gzip, BUFFER_BYTES), UTF_8.name());
        tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_GNU);
        tar.setBigNumberMode(TarArchiveOutputStream.BIGNUMBER_STAR);
        byte[] buffer = new byte[BUFFER_BYTES];
        long done = 0;
        for (Entry entry : entries) {
            Path path = isFolder ? root.resolve(entry.name) : root;
            var header = new TarArchiveEntry(entry.name + (entry.type == TarConstants.LF_DIR ? "/" : ""), entry.type);
            header.setModTime(FileTime.from(entry.seconds, TimeUnit.SECONDS));
            header.setMode(entry.mode);
            header.setSize(entry.size);
            if (entry.type == TarConstants.LF_SYMLINK) {
                header.setLinkName(
                        locally(path, () -> Files.readSymbolicLink(path)).toString());
            }
            tar.putArchiveEntry(header);
            if (entry.type == TarConstants.LF_NORMAL) {
                try (InputStream in = locally(path, () -> Files.newInputStream(path))) {
                    long copied = 0;
                    for (int read; (read = locally(path, () -> in.read(buffer))) >= 0; ) {
                        copied += read;
                        if (copied > entry.size) {
                            break;
                        }
                        tar.write(buffer, 0, read);
                        progress.accept(done + copied);
                    }
                    if (copied != entry.size) {
                        throw new InvalidInputException(TextTable.printable(
                                path + " changed while it was being read. Launch again, or list it in .skyignore"));
                    }
                }
            }
            done += entry.size;
            tar.closeArchiveEntry();
        }
        tar.close();
    }

    private interface Reading<T> {
        T get() throws IOException;
    }

    private static <T> T locally(Path path, Reading<T> reading) {
        try {
            return reading.get();
        } catch (IOException e) {
            throw new InvalidInputException(TextTable.printable("cannot read " + path + ": " + e), e);
        }
    }
}
