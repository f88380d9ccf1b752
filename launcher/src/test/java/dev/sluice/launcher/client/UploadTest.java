package dev.sluice.launcher.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UploadTest {
    @TempDir
    Path folder;

    @Test
    void ignoredFilesStayBehindAndLinksAreNotFollowed() throws IOException {
        for (String name : List.of(
                ".git/config", "a.py", "a.pyc", "data/x", "keep.pyc", "src/data/y", "src/b.pyc", "src/deep/c.log")) {
            Files.createDirectories(folder.resolve(name).getParent());
            Files.setPosixFilePermissions(
                    Files.writeString(folder.resolve(name), name), PosixFilePermissions.fromString("rwxr-----"));
        }
        Files.writeString(
                folder.resolve(".gitignore"),
                "# built\r\n*.py[cod]\r\n!keep.pyc\r\n/data/\r\nsrc/**/*.log\r\n.gitignore\r\n");
        Files.createSymbolicLink(folder.resolve("loop"), folder);
        var names = new ArrayList<String>();
        try (var tar = new TarArchiveInputStream(new GZIPInputStream(new ByteArrayInputStream(Upload.pack(folder))))) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                if (!entry.isDirectory()) {
                    names.add(entry.getName()
                            + (entry.isSymbolicLink() ? "@" : ":" + Integer.toOctalString(entry.getMode())));
                }
            }
        }
        assertThat(names).containsExactly("a.py:740", "keep.pyc:740", "loop@", "src/data/y:740");
    }

    @Test
    void aHugeFileIsRefusedUnread() throws IOException {
        try (var file = new RandomAccessFile(folder.resolve("model").toFile(), "rw")) {
            file.setLength(1L << 34);
        }
        assertThatThrownBy(() -> Upload.pack(folder)).hasMessage(Upload.TOO_LARGE);
    }
}
