package dev.sluice.launcher.internal.upload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.zip.Deflater;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ArchiveTest {
    @TempDir
    Path folder;

    @Test
    void ignoredFilesStayBehindAndLinksAreNotFollowed() throws IOException {
        for (String name : List.of(
                ".git/config",
                "a.py",
                "a.pyc",
                "a.tmp",
                "data/x",
                "keep.pyc",
                "src/data/y",
                "src/b.pyc",
                "src/deep/c.log")) {
            Files.createDirectories(folder.resolve(name).getParent());
            Files.setPosixFilePermissions(
                    Files.writeString(folder.resolve(name), name), PosixFilePermissions.fromString("rwxr-----"));
        }
        Files.writeString(
                folder.resolve(".gitignore"),
                "# built\r\n*.py[cod]\r\n!keep.pyc\r\n/data/\r\nsrc/**/*.log\r\n.gitignore\r\n");
        Files.createSymbolicLink(folder.resolve("loop"), folder);
        assertThat(packed("*.tmp")).containsExactly("a.py:740", "keep.pyc:740", "loop@", "src/data/y:740");
    }

    @Test
    void aSubfoldersGitignoreCountsThereAloneUnlessThereIsASkyignore() throws IOException {
        for (String name : List.of(
                ".venv/lib/torch.so",
                "a+b/.env",
                "a+b/kept.log",
                "a+b/out",
                "a+b/sub/out",
                "other/.env",
                "other/kept.log")) {
            sparse(name, 1);
        }
        Files.writeString(folder.resolve(".gitignore"), "*.log\n");
        Files.writeString(folder.resolve(".venv/.gitignore"), "*");
        Files.writeString(folder.resolve("a+b/.gitignore"), ".env\n!kept.log\n/out\n");
        assertThat(files(".gitignore")).containsExactly("a+b/kept.log", "a+b/sub/out", "other/.env");
        assertThat(files(".gitignore", "*.log")).containsExactly("a+b/sub/out", "other/.env");

        Files.writeString(folder.resolve("other/.gitignore"), "[z-a]");
        assertThatThrownBy(this::files).hasMessageContainingAll("other/.gitignore", "cannot read the pattern [z-a]");

        Files.writeString(folder.resolve(".skyignore"), ".*ignore\na+b\n");
        assertThat(files()).containsExactly(".venv/lib/torch.so", "other/.env", "other/kept.log");
    }

    private List<String> files(String... excludes) throws IOException {
        return packed(excludes).stream()
                .map(name -> name.replaceFirst(":.*", ""))
                .toList();
    }

    /** Each file with its mode, and each link with an @. */
    private List<String> packed(String... excludes) throws IOException {
        var names = new ArrayList<String>();
        try (var tar = new TarArchiveInputStream(new GZIPInputStream(new ByteArrayInputStream(
                new Archive(folder, List.of(excludes)).small().orElseThrow())))) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                if (!entry.isDirectory()) {
                    names.add(entry.getName()
                            + (entry.isSymbolicLink() ? "@" : ":" + Integer.toOctalString(entry.getMode())));
                }
            }
        }
        return names;
    }

    private Path sparse(String name, long bytes) throws IOException {
        Files.createDirectories(folder.resolve(name).getParent());
        try (var file = new RandomAccessFile(folder.resolve(name).toFile(), "rw")) {
            file.setLength(bytes);
        }
        return folder.resolve(name);
    }

    @Test
    void aHugeFolderIsRefusedUnreadWithItsLargestFiles() throws IOException {
        sparse("runs/last.ckpt", 300 << 20);
        Path model = sparse("model", 1L << 34);
        sparse("a.py", 12);
        assertThatThrownBy(() -> new Archive(folder, List.of()))
                .hasMessage(
                        "has 16.3 GiB, and the limit is 1 GiB. Its largest files are model (16.0 GiB), runs/last.ckpt (300.0 MiB), a.py (12 B). List what is not needed in .skyignore, or put the data in a volume");
        assertThatThrownBy(() -> new Archive(model, List.of()))
                .hasMessage("has 16.0 GiB, and the limit is 1 GiB. Put the data in a volume");
        assertThat(new Archive(folder, List.of("model")).bytes()).isEqualTo((300 << 20) + 12);
    }

    @Test
    void theLimitIsExact() throws IOException {
        sparse("all", 1L << 30);
        assertThat(new Archive(folder, List.of()).small()).isEmpty();
        sparse("more", 1);
        assertThatThrownBy(() -> new Archive(folder, List.of())).hasMessageStartingWith("has 1.1 GiB");
    }

    @Test
    void whatIsSmallIsJudgedAfterCompression() throws IOException {
        assertThat(new Archive(sparse("zeros", 30 << 20), List.of()).small()).isPresent();
        byte[] noise = new byte[Archive.MAX_SMALL_BYTES];
        new Random(1).nextBytes(noise);
        assertThat(new Archive(Files.write(folder.resolve("noise"), noise), List.of()).small())
                .isEmpty();
    }

    @Test
    void aFileThatChangesMeanwhileIsNamed() throws IOException {
        sparse("train.log", 10);
        var archive = new Archive(folder, List.of());
        for (int bytes : new int[] {9, 11}) {
            sparse("train.log", bytes);
            assertThatThrownBy(() -> archive.write(OutputStream.nullOutputStream(), Deflater.BEST_SPEED, read -> {}))
                    .hasMessageContaining("train.log changed while it was being read");
        }
    }
}
