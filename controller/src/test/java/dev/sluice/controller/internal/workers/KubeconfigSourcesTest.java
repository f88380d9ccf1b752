package dev.sluice.controller.internal.workers;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KubeconfigSourcesTest {
    @Test
    void onlyAFileThatReallyLiesInTheFolderIsRead(@TempDir Path root) throws IOException {
        Path folder = Files.createDirectory(root.resolve("kubeconfigs"));
        Path outside = Files.writeString(root.resolve("token"), "private");
        Path inside = Files.writeString(
                Files.createDirectory(folder.resolve("..data")).resolve("a"), "text");
        Path mounted = Files.createSymbolicLink(folder.resolve("a"), inside);
        assertThat(Base64.getDecoder()
                        .decode(KubeconfigSources.fromFile(mounted.toString(), folder)
                                .content()))
                .asString()
                .isEqualTo("text");
        assertThat(List.of(
                        outside.toString(),
                        folder + "/../token",
                        Files.createSymbolicLink(folder.resolve("link"), outside)
                                .toString(),
                        "a",
                        folder.toString(),
                        folder + "/absent",
                        "\0"))
                .allSatisfy(location -> assertThat(KubeconfigSources.fromFile(location, folder)
                                .problem()
                                .message())
                        .contains("must be the absolute path of a file under"));
    }
}
