package dev.sluice.e2e;

import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.json.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Container images from this machine's own files, so that the tests need no registry. */
final class NodeImages {
    static final String BUSYBOX = "localhost/busybox:test";
    static final String SLUICE = "localhost/sluice:test";

    private static final String JRE_MODULES =
            "java.se,jdk.charsets,jdk.crypto.ec,jdk.management,jdk.naming.dns,jdk.net,jdk.unsupported";

    private NodeImages() {}

    /** It sleeps unless it is given a command, so it also serves as every pod's pause container. */
    static Path busybox(Path folder, Path program) throws IOException {
        Path root = folder.resolve("busybox");
        Command.run("sh", "-ec", """
                mkdir -p "$1/bin" "$1/root" && mkdir -m 1777 "$1/tmp" && cp "$2" "$1/bin/busybox"
                "$1/bin/busybox" --install "$1/bin"
                """, "sh", root.toString(), program.toString()).ok();
        return pack(root, BUSYBOX, "Env: [PATH=/bin, HOME=/root], Cmd: [sleep, '86400']");
    }

    /** The project's own Jib build, on a base that is cut from the running JDK. */
    static Path sluice(Path folder, Path project) throws IOException {
        Path root = folder.resolve("jre");
        Command.run("sh", "-ec", """
                "$2/bin/jlink" --add-modules "$3" --output "$1/jre"
                "$1/jre/bin/java" -Xshare:dump
                mkdir -m 1777 "$1/tmp"
                ldd "$1/jre/bin/java" "$1/jre/lib/server/libjvm.so" "$1/jre/lib/libzip.so" |
                  grep -Eo '[[:space:]](/usr)?/lib[^ ]+' | sort -u | xargs cp --dereference --parents -t "$1"
                """, "sh", root.toString(), System.getProperty("java.home"), JRE_MODULES)
                .ok();
        Path image = folder.resolve("sluice.tar");
        Command.run(
                        "mvn",
                        "-B",
                        "-ntp",
                        "-f",
                        project.toString(),
                        "-pl",
                        "cli",
                        "-am",
                        "package",
                        "-Pimage",
                        "-Dquick",
                        "-DskipTests",
                        "-Dassembly.skipAssembly",
                        "-Dimage=" + SLUICE,
                        "-Djib.outputPaths.tar=" + image,
                        "-Djib.baseImageCache=" + folder.resolve("jib"),
                        "-Dimage.base=tar://" + pack(root, "localhost/jre:test", "Env: [PATH=/jre/bin, LANG=C.UTF-8]"))
                .ok();
        return image;
    }

    /** Writes a folder as an image of one layer, in the format of {@code docker save}. */
    private static Path pack(Path root, String name, String settings) throws IOException {
        Path parts = Files.createDirectory(Path.of(root + "-parts"));
        Path layer = parts.resolve("layer.tar");
        Command.run("tar", "-cf", layer.toString(), "-C", root.toString(), ".").ok();
        String digest = Command.run("sha256sum", layer.toString()).ok().split(" ", 2)[0];
        String architecture = Command.run("dpkg", "--print-architecture").ok().strip();
        Files.write(
                parts.resolve("config.json"),
                Json.bytes(yaml(
                        "os: linux, architecture: %s, config: {%s}, rootfs: {type: layers, diff_ids: ['sha256:%s']}"
                                .formatted(architecture, settings, digest))));
        Files.writeString(
                parts.resolve("manifest.json"),
                "[" + yaml("Config: config.json, Layers: [layer.tar], RepoTags: ['" + name + "']") + "]");
        Path image = Path.of(root + ".tar");
        Command.run("tar", "-cf", image.toString(), "-C", parts.toString(), "manifest.json", "config.json", "layer.tar")
                .ok();
        return image;
    }
}
