package dev.sluice.sandbox.internal.controlplane;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Credential;
import dev.sluice.certs.ServingCertificate;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.Http;
import dev.sluice.sandbox.Bundled;
import dev.sluice.sandbox.internal.kubelet.Kubelet;
import dev.sluice.sandbox.internal.process.Ports;
import dev.sluice.sandbox.internal.process.Processes;
import dev.sluice.sandbox.internal.process.Workspace;
import dev.sluice.sandbox.programs.Programs;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Starts Kubernetes' own programs, with the keys that they need. */
public final class ControlPlane {

    private static final Duration VALIDITY = Duration.ofDays(365);
    private static final String PROXY_NAME = "front-proxy";
    private static final List<String> CLIENT_FLAGS =
            List.of("--leader-elect=false", "--secure-port=0", "--kube-api-qps=1000", "--kube-api-burst=2000");

    private final Programs programs;
    private final Workspace workspace;
    private final Processes processes;
    private final Ports ports;
    private final Credential authority = Credential.authority("sandbox-ca", Instant.now(), VALIDITY);
    private final Credential kubeletAuthority = Credential.authority("kubelet-ca", Instant.now(), VALIDITY);
    private final int port;

    public ControlPlane(Programs programs, Workspace workspace, Processes processes, Ports ports) {
        this.programs = programs;
        this.workspace = workspace;
        this.processes = processes;
        this.ports = ports;
        port = ports.pick();
    }

    public Path kubeconfig() {
        return workspace.file("kubeconfig");
    }

    public void startApiServer() throws IOException {
        Instant now = Instant.now();
        Credential admin = authority.client("sandbox-admin", List.of("system:masters"), now);
        Credential proxyAuthority = Credential.authority("front-proxy-ca", now, VALIDITY);
        // etcd has a CA of its own. Otherwise any user of the cluster, or of this machine, could read and write it.
        Credential etcdAuthority = Credential.authority("etcd-ca", now, VALIDITY);
        Credential signer = Credential.authority("service-accounts", now, VALIDITY);
        save("ca", authority);
        save("admin", admin);
        save("apiserver", authority.server(List.of(Ports.LOOPBACK, "localhost"), now));
        save("front-proxy-ca", proxyAuthority);
        save(PROXY_NAME, proxyAuthority.client(PROXY_NAME, List.of(), now));
        save("etcd-ca", etcdAuthority);
        save("etcd", etcdAuthority.server(List.of(Ports.LOOPBACK), now));
        save("etcd-client", etcdAuthority.client("apiserver", List.of(), now));
        save("kubelet-ca", kubeletAuthority);
        save("kubelet-client", kubeletAuthority.client("apiserver", List.of(), now));
        save("service-accounts", signer);
        workspace.write("pki/service-accounts.pub", signer.publicKeyPem());
        writeKubeconfig(
                "kubeconfig",
                Json.object()
                        .put("client-certificate-data", ServingCertificate.base64(admin.certificatePem()))
                        .put("client-key-data", ServingCertificate.base64(admin.keyPem())));

        String etcd = url(ports.pick());
        String peer = url(ports.pick());
        start(
                "etcd",
                List.of(
                        "--data-dir=etcd",
                        "--unsafe-no-fsync",
                        "--quota-backend-bytes=8589934592",
                        "--log-level=warn",
                        "--enable-grpc-gateway=false",
                        "--listen-client-urls=" + etcd,
                        "--advertise-client-urls=" + etcd,
                        "--listen-peer-urls=" + peer,
                        "--initial-advertise-peer-urls=" + peer,
                        "--initial-cluster=default=" + peer,
                        "--cert-file=pki/etcd.crt",
                        "--key-file=pki/etcd.key",
                        "--client-cert-auth",
                        "--trusted-ca-file=pki/etcd-ca.crt",
                        "--peer-cert-file=pki/etcd.crt",
                        "--peer-key-file=pki/etcd.key",
                        "--peer-client-cert-auth",
                        "--peer-trusted-ca-file=pki/etcd-ca.crt"));
        var flags = new ArrayList<>(flagsOfOlderVersions());
        flags.addAll(List.of(
                "--etcd-servers=" + etcd,
                "--etcd-cafile=pki/etcd-ca.crt",
                "--etcd-certfile=pki/etcd-client.crt",
                "--etcd-keyfile=pki/etcd-client.key",
                "--bind-address=" + Ports.LOOPBACK,
                "--advertise-address=" + Ports.LOOPBACK,
                "--secure-port=" + port,
                "--endpoint-reconciler-type=none",
                "--service-cluster-ip-range=10.96.0.0/16",
                "--tls-cert-file=pki/apiserver.crt",
                "--tls-private-key-file=pki/apiserver.key",
                "--client-ca-file=pki/ca.crt",
                "--kubelet-certificate-authority=pki/kubelet-ca.crt",
                "--kubelet-client-certificate=pki/kubelet-client.crt",
                "--kubelet-client-key=pki/kubelet-client.key",
                "--kubelet-preferred-address-types=InternalIP",
                "--authorization-mode=RBAC",
                "--enable-admission-plugins=OwnerReferencesPermissionEnforcement",
                "--service-account-issuer=" + url(port),
                "--service-account-key-file=pki/service-accounts.pub",
                "--service-account-signing-key-file=pki/service-accounts.key",
                "--proxy-client-cert-file=pki/front-proxy.crt",
                "--proxy-client-key-file=pki/front-proxy.key",
                "--requestheader-client-ca-file=pki/front-proxy-ca.crt",
                "--requestheader-allowed-names=" + PROXY_NAME,
                "--requestheader-username-headers=X-Remote-User",
                "--requestheader-group-headers=X-Remote-Group",
                "--requestheader-extra-headers-prefix=X-Remote-Extra-"));
        start("kube-apiserver", flags);
    }

    private List<String> flagsOfOlderVersions() throws IOException {
        Process asked = new ProcessBuilder(programs.path("kube-apiserver"), "--version").start();
        String version = new String(asked.getInputStream().readAllBytes(), UTF_8);
        // Policies that mutate are a beta there. Streamed lists need a newer etcd than conda-forge has, and stall KWOK.
        return version.matches("(?s).* v1\\.3[45]\\..*")
                ? List.of(
                        "--feature-gates=WatchList=false,MutatingAdmissionPolicy=true",
                        "--runtime-config=admissionregistration.k8s.io/v1beta1=true")
                : List.of();
    }

    /** It lets in only the API server, which has judged the user. */
    public HttpServerOptions kubeletTls() {
        Credential server = kubeletAuthority.server(List.of(Ports.LOOPBACK), Instant.now());
        return Http.tls(server.certificatePem(), server.keyPem())
                .setIdleTimeout(0)
                .setClientAuth(ClientAuth.REQUIRED)
                .setTrustOptions(new PemTrustOptions().addCertValue(Buffer.buffer(kubeletAuthority.certificatePem())));
    }

    /** KWOK leaves to a kubelet that {@code executes} the pods that it runs. */
    private static String stages(int kubeletPort, boolean executes) {
        List<JsonNode> stages =
                Yaml.parseAll(Bundled.text("stages.yaml").replace("KUBELET_PORT", String.valueOf(kubeletPort))).stream()
                        .filter(stage -> executes || !Key.of(stage).name().equals("node-gets-its-kubelet"))
                        .toList();
        stages.stream()
                .filter(stage ->
                        executes && Json.textAt(stage, "/spec/resourceRef/kind").equals("Pod"))
                .forEach(stage -> stage.withArray("/spec/selector/matchExpressions")
                        .addObject()
                        .put("key", Kubelet.RUNS)
                        .put("operator", "DoesNotExist"));
        return stages.stream().map(Yaml::write).collect(joining("---\n"));
    }

    public void startControllers(int kubeletPort, boolean executes) throws IOException {
        String kubeconfig = "--kubeconfig=" + kubeconfig();
        start(
                "kube-controller-manager",
                Stream.concat(
                                CLIENT_FLAGS.stream(),
                                Stream.of(
                                        kubeconfig,
                                        "--root-ca-file=pki/ca.crt",
                                        "--service-account-private-key-file=pki/service-accounts.key",
                                        "--node-monitor-period=1s",
                                        "--flex-volume-plugin-dir=pki/no-plugins"))
                        .toList());
        start(
                "kube-scheduler",
                Stream.concat(CLIENT_FLAGS.stream(), Stream.of(kubeconfig)).toList());
        start(
                "kwok",
                List.of(
                        kubeconfig,
                        "--manage-all-nodes",
                        "--node-lease-duration-seconds=40",
                        "--node-ip=" + Ports.LOOPBACK,
                        "--cidr=127.64.0.1/10",
                        "--config=" + workspace.write("stages.yaml", stages(kubeletPort, executes))));
    }

    /** Writes a certificate for loopback as an operator expects it, and returns the CA that signed it. */
    public String issueServingCertificate(String folder) throws IOException {
        Credential server = authority.server(List.of(Ports.LOOPBACK), Instant.now());
        workspace.write(folder + "/tls.crt", server.certificatePem());
        workspace.write(folder + "/tls.key", server.keyPem());
        return authority.certificatePem();
    }

    /** Applies manifests as a user would. */
    public void apply(String fileName, String yaml) throws IOException, InterruptedException {
        processes.run(
                "kubectl",
                List.of(
                        programs.path("kubectl"),
                        "--kubeconfig=" + kubeconfig(),
                        "--cache-dir=pki/kubectl-cache",
                        "apply",
                        "--server-side",
                        "--filename=" + workspace.write(fileName, yaml)));
    }

    /** Named after the ServiceAccount. */
    public String writeKubeconfigOf(ApiClient client, Key account) throws IOException {
        ObjectNode request = Json.object("authentication.k8s.io/v1", "TokenRequest")
                .set("spec", Json.object().put("expirationSeconds", VALIDITY.toSeconds()));
        JsonNode reply = client.call(Request.post(
                new ResourceType("", "v1", "ServiceAccount", "serviceaccounts").path(account) + "/token", request));
        return writeKubeconfig(
                account.name() + ".kubeconfig", Json.object().put("token", Json.textAt(reply, "/status/token")));
    }

    private String writeKubeconfig(String fileName, ObjectNode user) throws IOException {
        ObjectNode config = Json.object("v1", "Config").put("current-context", "sandbox");
        config.putArray("clusters")
                .addObject()
                .put("name", "sandbox")
                .putObject("cluster")
                .put("server", url(port))
                .put("certificate-authority-data", ServingCertificate.base64(authority.certificatePem()));
        config.putArray("users").addObject().put("name", "sandbox").set("user", user);
        config.putArray("contexts")
                .addObject()
                .put("name", "sandbox")
                .putObject("context")
                .put("cluster", "sandbox")
                .put("user", "sandbox");
        return workspace.write(fileName, Yaml.write(config));
    }

    private void start(String program, List<String> flags) throws IOException {
        processes.start(
                program,
                Stream.concat(Stream.of(programs.path(program)), flags.stream()).toList());
    }

    private void save(String name, Credential credential) throws IOException {
        workspace.write("pki/" + name + ".crt", credential.certificatePem());
        workspace.write("pki/" + name + ".key", credential.keyPem());
    }

    private static String url(int port) {
        return "https://" + Ports.LOOPBACK + ":" + port;
    }
}
