package dev.sluice.kube.internal.connection;

import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.certs.Credential;
import dev.sluice.kube.http.Http;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

/** Against a loopback server that says who has called. */
class KubeconfigTest {
    @SuppressWarnings("TimeInStaticInitializer") // TLS checks certificates against the real time.
    private static final Instant NOW = Instant.now();

    private static final Credential AUTHORITY = Credential.authority("cluster", NOW, Duration.ofDays(1));
    private static final String EXEC = "exec: {apiVersion: client.authentication.k8s.io/v1, command: ./plugin";
    private static Vertx vertx;
    private static int port;

    @TempDir
    Path folder;

    @BeforeAll
    static void serve() {
        vertx = Vertx.vertx();
        port = serve(AUTHORITY.server(List.of("127.0.0.1", "inner.test"), NOW));
    }

    private static int serve(Credential server) {
        Router router = Router.router(vertx);
        router.route().handler(context -> {
            var said = new TreeSet<String>();
            context.request().headers().forEach((name, value) -> {
                if (name.matches("(?i)authorization|impersonate.*")) {
                    said.add(name.toLowerCase(Locale.ROOT) + "="
                            + new String(value.getBytes(StandardCharsets.ISO_8859_1), UTF_8));
                }
            });
            try {
                said.add(((X509Certificate) context.request()
                                .connection()
                                .peerCertificates()
                                .get(0))
                        .getSubjectX500Principal()
                        .getName());
            } catch (SSLPeerUnverifiedException none) {
                // Most callers have a token instead.
            }
            context.response()
                    .setStatusCode(said.toString().contains("stale") ? 401 : 200)
                    .end(context.request().path() + " " + String.join(" ", said));
        });
        return Http.listen(
                        vertx,
                        "test",
                        new Configuration.Address("127.0.0.1", 0),
                        Http.askingForCertificates(Http.tls(server.certificatePem(), server.keyPem())),
                        router)
                .actualPort();
    }

    @AfterAll
    static void stop() {
        vertx.close().await();
    }

    @BeforeEach
    void writeFiles() throws IOException {
        Credential client = AUTHORITY.client("certified", List.of(), NOW);
        write("ca.crt", AUTHORITY.certificatePem());
        write(
                "other.crt",
                Credential.authority("other", NOW, Duration.ofDays(1)).certificatePem());
        write("client.crt", client.certificatePem());
        write("client.key", client.keyPem());
        write("token", "filed\r\n");
        plugin("{\"token\":\"'$1$NAME'\"}");
    }

    private Path write(String name, String text) throws IOException {
        return Files.writeString(folder.resolve(name), text);
    }

    private void plugin(String status) throws IOException {
        write(
                        "plugin",
                        "#!/bin/sh\necho \"$KUBERNETES_EXEC_INFO\" >>\"$0.calls\"\nprintf %s '{\"apiVersion\":\"client.authentication.k8s.io/v1\",\"kind\":\"ExecCredential\",\"status\":"
                                + status + "}'\n")
                .toFile()
                .setExecutable(true);
    }

    private Path kubeconfig(String cluster, String user) throws IOException {
        ObjectNode server = yaml("server: 'https://127.0.0.1:" + port + "', certificate-authority: ca.crt")
                .setAll(yaml(cluster));
        return write(
                "config",
                Yaml.write(Yaml.parse(
                        "{current-context: c, contexts: [{name: c, context: {cluster: k, user: u}}], clusters: [{name: k, cluster: %s}], users: [{name: u, user: {%s}}]}"
                                .formatted(server, user))));
    }

    private Transport open(String cluster, String user) throws IOException {
        return new Transport(vertx, Kubeconfig.connection(kubeconfig(cluster, user), null, Map.of()));
    }

    private static String call(Transport transport) {
        return new String(transport.send("/x", request -> {}).join().body(), UTF_8).strip();
    }

    static Stream<Arguments> honoured() {
        return Stream.of(
                arguments("", "token: t", "authorization=Bearer t"),
                arguments("", "tokenFile: token, token: older", "authorization=Bearer filed"),
                arguments("", "tokenFile: absent, token: older", "authorization=Bearer older"),
                arguments("", "username: a, password: b", "authorization=Basic YTpi"),
                arguments("", "client-certificate: client.crt, client-key: client.key", "CN=certified"),
                arguments(
                        "",
                        "client-certificate: client.crt, client-key: client.key, token: t",
                        "CN=certified authorization=Bearer t"),
                arguments(
                        "",
                        "as: zoë, as-uid: '7', as-groups: [g, h], as-user-extra: {a/b: [c]}",
                        "impersonate-extra-a%2fb=c impersonate-group=g impersonate-group=h impersonate-uid=7 impersonate-user=zoë"),
                arguments(
                        "",
                        EXEC + ", args: [a], env: [{name: NAME, value: b}]}, as: x",
                        "authorization=Bearer ab impersonate-user=x"),
                arguments("", EXEC + "}, token: outranks", "authorization=Bearer outranks"),
                arguments(
                        "",
                        "auth-provider: {name: oidc, config: {id-token: e30.eyJleHAiOjIxMDAwMDAwMDB9.x}}",
                        "authorization=Bearer e30.eyJleHAiOjIxMDAwMDAwMDB9.x"),
                arguments("tls-server-name: inner.test", "", ""),
                arguments(
                        "certificate-authority: '', insecure-skip-tls-verify: yes, tls-server-name: wrong.test",
                        "",
                        ""));
    }

    @ParameterizedTest
    @MethodSource("honoured")
    void eachFieldIsHonoured(String cluster, String user, String heard) throws IOException {
        try (Transport transport = open(cluster, user)) {
            assertThat(call(transport)).isEqualTo(("/x " + heard).strip());
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                                              | as-groups: [g]                    | users[u].user.as-groups: needs "as" too
                                              | as: [x]                           | user.as: must be a string
                                              | as: x, as-groups: g               | as-groups: must be a list of strings
                                              | tokenFile: absent                 | absent: no such file
                                              | tokenFile: ca.crt                 | tokenFile: must hold one token
                                              | token: t, username: a             | username: give either this or a token
                                              | client-certificate: client.crt    | client-key: is needed
                                              | auth-provider: {name: gcp}        | auth-provider.name: only oidc
                                              | exec: {command: x}                | exec.apiVersion: must be
                                              | EXEC, interactiveMode: Always}    | there is no terminal
                                              | EXEC-absent, installHint: Get it} | Get it
                                              | EXEC}                             | printed neither a token nor a certificate
            insecure-skip-tls-verify: true    |                                   | insecure-skip-tls-verify: give either
            certificate-authority-data: AA==  |                                   | certificate-authority: give either
            certificate-authority: token      |                                   | holds no PEM certificate
            server: ''                        |                                   | clusters[k].cluster.server: must be a URL
            server: 'https://a:b@127.0.0.1'   |                                   | server: must not name a user
            proxy-url: 'ftp://p'              |                                   | proxy-url: must be an http
            """)
    void theRestIsRefusedByName(String cluster, String user, String cause) {
        assertThatThrownBy(() -> open(
                        Objects.toString(cluster, ""),
                        Objects.toString(user, "").replace("EXEC", EXEC)))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"certificate-authority: other.crt", "certificate-authority: ''", "tls-server-name: wrong.test"})
    void aServerThatIsNotTheNamedOneGetsNothing(String cluster) throws IOException {
        try (Transport transport = open(cluster, "token: t")) {
            assertThatThrownBy(() -> call(transport)).hasStackTraceContaining("SSL");
        }
    }

    @Test
    void aRefusedTokenIsReadAgainAndAPluginIsAskedOnlyThen() throws IOException {
        write("token", "stale");
        plugin("{\"token\":\"stale\"}");
        try (Transport filed = open("", "tokenFile: token");
                Transport plugged = open(
                        "extensions: [{name: client.authentication.k8s.io/exec, extension: {a: b}}]",
                        EXEC + ", provideClusterInfo: true}")) {
            Credential renewed = AUTHORITY.client("renewed", List.of(), NOW);
            write("token", "fresh");
            plugin(Json.object()
                    .put("clientCertificateData", renewed.certificatePem())
                    .put("clientKeyData", renewed.keyPem())
                    .toString());

            assertThat(call(filed)).endsWith("Bearer fresh");
            assertThat(List.of(call(plugged), call(plugged))).containsOnly("/x CN=renewed");
            assertThat(Files.readAllLines(folder.resolve("plugin.calls")))
                    .hasSize(2)
                    .allSatisfy(info -> assertThat(info)
                            .contains(
                                    "\"server\":\"https://127.0.0.1:",
                                    "\"config\":{\"a\":\"b\"}",
                                    "\"interactive\":false"));
        }
    }

    @Test
    void theFirstFileThatHasANameGivesItsWholeEntry() throws IOException {
        Path second = kubeconfig("server: 'https://127.0.0.1:" + port + "/prefix/'", "token: second, as: admin");
        Path first = Files.writeString(
                Files.createDirectory(folder.resolve("inner")).resolve("config"),
                "users: [{name: u, user: {tokenFile: ../token}}]");

        try (var transport = new Transport(
                vertx, Kubeconfig.connection(null, null, Map.of("KUBECONFIG", "absent::" + first + ":" + second)))) {
            assertThat(call(transport)).isEqualTo("/prefix/x authorization=Bearer filed");
        }
    }

    @Test
    void aClientForOthersTokensHasNothingOfItsOwn() throws IOException {
        Connection own = Kubeconfig.connection(
                kubeconfig("", "client-certificate: client.crt, client-key: client.key, token: t, as: x"),
                null,
                Map.of());

        try (var transport = new Transport(vertx, own.anonymous())) {
            assertThat(call(transport)).isEqualTo("/x");
        }
    }

    @Test
    void aProxyIsAskedForATunnel() throws IOException {
        var asked = new CopyOnWriteArrayList<String>();
        var client = vertx.createNetClient();
        int proxy = vertx.createHttpServer()
                .requestHandler(request -> {
                    asked.add(request.method() + " " + request.getHeader("Proxy-Authorization"));
                    client.connect(port, "127.0.0.1")
                            .onSuccess(far -> request.toNetSocket().onSuccess(near -> {
                                near.pipeTo(far);
                                far.pipeTo(near);
                            }));
                })
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();

        try (Transport transport = open("proxy-url: 'http://a:b@127.0.0.1:" + proxy + "'", "token: t")) {
            assertThat(call(transport)).endsWith("Bearer t");
        }
        assertThat(asked).containsOnly("CONNECT Basic YTpi");
        client.close();
    }

    @ParameterizedTest
    @CsvSource({"Ed25519, Ed25519", "RSA, SHA256withRSA", "EC, SHA256withECDSA"})
    void keysOfEveryUsualKindServeAndAuthenticate(String algorithm, String signature) throws Exception {
        KeyPair pair = KeyPairGenerator.getInstance(algorithm).generateKeyPair();
        var name = new X500Name("CN=own");
        var certificate = new JcaX509v3CertificateBuilder(
                        name,
                        BigInteger.ONE,
                        Date.from(NOW.minusSeconds(60)),
                        Date.from(NOW.plusSeconds(3600)),
                        name,
                        pair.getPublic())
                .addExtension(
                        Extension.subjectAlternativeName,
                        false,
                        new GeneralNames(new GeneralName(GeneralName.iPAddress, "127.0.0.1")))
                .build(new JcaContentSignerBuilder(signature).build(pair.getPrivate()));
        var made = new Credential(new JcaX509CertificateConverter().getCertificate(certificate), pair.getPrivate());
        int own = serve(Credential.parse(made.certificatePem(), made.keyPem()));
        write("both.pem", made.keyPem() + made.certificatePem());

        try (Transport transport = open(
                "server: 'https://127.0.0.1:" + own + "', certificate-authority: both.pem",
                "client-certificate: both.pem, client-key: both.pem")) {
            assertThat(call(transport)).isEqualTo("/x CN=own");
        }
    }

    @Test
    void aPathLeavesALinkedFolderAsItIsWritten() throws IOException {
        Path real = Files.createDirectories(folder.resolve("elsewhere/real"));
        write("elsewhere/token", "other");
        Files.move(kubeconfig("certificate-authority: ../ca.crt", "tokenFile: ../token"), real.resolve("config"));
        Path linked = Files.createSymbolicLink(folder.resolve("link"), real).resolve("config");

        try (var transport = new Transport(vertx, Kubeconfig.connection(linked, null, Map.of()))) {
            assertThat(call(transport)).isEqualTo("/x authorization=Bearer filed");
        }
    }

    @Test
    void jsonThatIsIndentedWithTabsIsReadAndTheEnvironmentMayNameTheCa() throws IOException {
        Path file = kubeconfig("certificate-authority: ''", "token: t");
        Files.writeString(file, Yaml.parse(Yaml.readText(file)).toPrettyString().replace("  ", "\t"));
        Map<String, String> environment =
                Map.of("SSL_CERT_FILE", folder.resolve("ca.crt").toString());

        try (var transport = new Transport(vertx, Kubeconfig.connection(file, null, environment))) {
            assertThat(call(transport)).isEqualTo("/x authorization=Bearer t");
        }
    }
}
