package dev.sluice.e2e;

import static dev.sluice.e2e.Team.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A cluster of one node with a real kubelet, containerd and kube-proxy, in namespaces that end with the test. */
final class RealNode implements AutoCloseable {
    private static final List<String> FILES = List.of(
            "enclose.sh",
            "isolate.sh",
            "kubeadm.yaml",
            "kubelet.yaml",
            "containerd.toml",
            "cni/pods.conflist",
            "Corefile");

    /** Its name is also that of the node's cgroups. */
    final Path folder = Files.createTempDirectory("sluice-node-");

    private final Path logs =
            Files.createDirectories(Path.of("target/sandboxes/real-node").toAbsolutePath());
    private final NodePrograms programs = NodePrograms.cachedOrInstalled();
    private final Process enclosure;
    private final Writer commands;
    private final String firstProcess;

    RealNode() throws IOException, InterruptedException {
        Files.createDirectory(folder.resolve("cni"));
        for (String name : FILES) {
            Files.writeString(
                    folder.resolve(name),
                    Files.readString(Path.of("src/test/resources/real-node", name))
                            .replace("FOLDER", folder.toString())
                            .replace("PLUGINS", programs.networkPlugins().toString()));
        }
        Path log = logs.resolve("enclose.log");
        var builder = new ProcessBuilder("bash", "enclose.sh")
                .directory(folder.toFile())
                .redirectError(log.toFile());
        builder.environment().put("PATH", programs.path());
        enclosure = builder.start();
        commands = enclosure.outputWriter(UTF_8);
        firstProcess = enclosure.inputReader(UTF_8).readLine();
        if (firstProcess == null) {
            close();
            throw new AssertionError("The node cannot be isolated: " + Files.readString(log));
        }
    }

    void boot() throws IOException {
        run("kubeadm", "init", "phase", "certs", "all", "--config=kubeadm.yaml").ok();
        run("kubeadm", "init", "phase", "kubeconfig", "all", "--config=kubeadm.yaml", "--kubeconfig-dir=.")
                .ok();
        start("etcd", "");
        start("kube-apiserver", """
                --advertise-address=198.18.0.1 --service-cluster-ip-range=198.18.1.0/24 --etcd-servers=http://127.0.0.1:2379
                --tls-cert-file=pki/apiserver.crt --tls-private-key-file=pki/apiserver.key
                --client-ca-file=pki/ca.crt --authorization-mode=Node,RBAC
                --service-account-issuer=real-node --service-account-signing-key-file=pki/sa.key --service-account-key-file=pki/sa.pub
                --kubelet-preferred-address-types=InternalIP
                --kubelet-client-certificate=pki/apiserver-kubelet-client.crt --kubelet-client-key=pki/apiserver-kubelet-client.key
                --proxy-client-cert-file=pki/front-proxy-client.crt --proxy-client-key-file=pki/front-proxy-client.key
                --requestheader-client-ca-file=pki/front-proxy-ca.crt --requestheader-allowed-names=front-proxy-client
                --requestheader-username-headers=X-Remote-User --requestheader-group-headers=X-Remote-Group
                --requestheader-extra-headers-prefix=X-Remote-Extra-
                """);
        start("containerd", "--config=containerd.toml");
        eventually(() -> run("ctr", "version").ok());
        load(NodeImages.busybox(folder, programs.busybox()));

        eventually(() -> run("kubectl", "get", "--raw=/readyz").ok());
        run(
                        "kubectl",
                        "create",
                        "clusterrolebinding",
                        "logs",
                        "--user=kube-apiserver-kubelet-client",
                        "--clusterrole=system:kubelet-api-admin")
                .ok();
        start("kube-controller-manager", """
                --kubeconfig=controller-manager.conf --leader-elect=false --root-ca-file=pki/ca.crt --flex-volume-plugin-dir=volume-plugins
                --use-service-account-credentials --service-account-private-key-file=pki/sa.key
                """);
        start("kube-scheduler", "--kubeconfig=scheduler.conf --leader-elect=false");
        start("kubelet", "--kubeconfig=kubelet.conf --config=kubelet.yaml --node-ip=198.18.0.1");
        // Each 0 leaves a setting of the machine alone.
        start("kube-proxy", """
                --kubeconfig=super-admin.conf --proxy-mode=iptables --cluster-cidr=198.18.0.0/24 --oom-score-adj=0
                --conntrack-max-per-core=0 --conntrack-tcp-timeout-close-wait=0 --conntrack-tcp-timeout-established=0
                """);
        start("coredns", "-conf Corefile");
        eventually(() ->
                run("kubectl", "wait", "node/node", "--for=condition=Ready").ok());
    }

    private void start(String program, String flags) throws IOException {
        String log = logs.resolve(program + ".log").toString().replace("'", "'\\''");
        commands.write(program + " " + flags.replace('\n', ' ') + " >'" + log + "' 2>&1\n");
        commands.flush();
    }

    void load(Path image) {
        run("ctr", "images", "import", image.toString()).ok();
    }

    /** Runs a program on the node, as the cluster's administrator. */
    Command run(String... words) {
        return run("", List.of(words));
    }

    Command run(String input, List<String> words) {
        return Command.run(
                Map.of(
                        "PATH",
                        programs.path(),
                        "HOME",
                        folder.toString(),
                        "KUBECONFIG",
                        folder + "/super-admin.conf",
                        "CONTAINERD_ADDRESS",
                        folder + "/containerd.sock",
                        "CONTAINERD_NAMESPACE",
                        "k8s.io"),
                input,
                Stream.concat(
                                Stream.of(
                                        "nsenter",
                                        "--target=" + firstProcess,
                                        "--mount",
                                        "--net",
                                        "--pid",
                                        "--uts",
                                        "--wd"),
                                words.stream())
                        .toList());
    }

    @Override
    public void close() throws IOException {
        commands.close();
        enclosure.onExit().join();
        Command.run("cp", "-rT", folder + "/var/log/pods", logs + "/pods");
        Command.run("rm", "-rf", "--one-file-system", folder.toString()).ok();
        assertThat(Command.run(
                                "find",
                                "/sys/fs/cgroup",
                                "-name",
                                folder.getFileName().toString())
                        .output())
                .as("cgroups left")
                .isEmpty();
    }
}
