package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.sandbox.internal.process.CondaPackages;
import dev.sluice.sandbox.internal.process.SearchPath;
import dev.sluice.sandbox.programs.GoModule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What a real node runs, installed once into the user's cache. */
record NodePrograms(Path conda, Path debian) {
    private static final List<String> PACKAGES = List.of(
            "kubernetes-server=1.34",
            "kubernetes-client=1.34",
            "kubernetes-helm=4",
            "etcd",
            "runc",
            "cni-plugins",
            "coredns");

    static NodePrograms cachedOrInstalled() throws IOException, InterruptedException {
        assertThat(List.of("ip", "iptables", "conntrack", "openssl"))
                .as("programs on the PATH, which .ci/run installs")
                .allMatch(SearchPath::has);
        Path cache = GoModule.userCache().resolve("real-node");
        Path bin = CondaPackages.cachedOrInstalled(cache, PACKAGES, System.out);
        Path debian = cache.resolve("debian");
        if (!Files.exists(debian)) {
            // Only unpacked, since installing containerd would start it on the machine.
            Command.run("sh", "-ec", """
                    cd "$(mktemp -d "$1.XXXXXX")"
                    apt-get download containerd busybox-static || { apt-get update; apt-get download containerd busybox-static; }
                    for package in *.deb; do dpkg -x "$package" .; done
                    mv -T "$PWD" "$1"
                    """, "sh", debian.toString()).ok();
        }
        return new NodePrograms(bin.getParent(), debian);
    }

    String path() {
        return conda.resolve("bin") + ":" + debian.resolve("usr/bin") + ":" + System.getenv("PATH");
    }

    Path networkPlugins() {
        return conda.resolve("lib/cni");
    }

    Path busybox() {
        return debian.resolve(Files.exists(debian.resolve("bin/busybox")) ? "bin/busybox" : "usr/bin/busybox");
    }
}
