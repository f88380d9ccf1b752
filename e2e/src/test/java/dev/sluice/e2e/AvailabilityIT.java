package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.JobManifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Credential;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.election.Rivals;
import dev.sluice.kube.internal.tls.Pem;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** Odd networks, rivals and callers, and an installation with few rights. The last test narrows the sandbox's role. */
@Tag("operators")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class AvailabilityIT {
    private static final Key LEASE = new Key("sluice-system", "sluice");

    private final Vertx vertx = Vertx.vertx();
    private Team team;
    private Replicas replicas;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("availability", given -> team = given);

    @BeforeEach
    void takeTheSandboxsPlace() throws IOException {
        replicas = new Replicas(team.sandbox, 1);
    }

    @AfterEach
    void stop() {
        replicas.close();
        vertx.close().await();
    }

    private String call(HttpClientOptions options, HttpMethod method, Configuration.Address address, String path) {
        var client = vertx.createHttpClient(options);
        String answer = client.request(method, address.port(), address.host(), path)
                .compose(request -> request.putHeader("Content-Type", "application/json")
                        .send("{}")
                        .compose(response -> response.body().map(body -> response.statusCode() + " " + body)))
                .otherwise("no answer")
                .await();
        client.close();
        return answer;
    }

    private String probe(Replicas.Replica replica, String path) {
        return call(new HttpClientOptions(), HttpMethod.GET, replica.endpoints.health(), path);
    }

    private void expectGaugesOnlyThroughTheService(Replicas.Replica follower) {
        Configuration.Address address = follower.endpoints.metrics();
        eventually(() -> assertThat(team.metrics(address, "sluice-metrics-service.sluice-system.svc:8443"))
                .contains("sluice_leader 0")
                .containsPattern("kueue_admitted_active_workloads\\{cluster_queue=\"TEAM\".*} 1")
                .doesNotContain("kueue_admitted_workloads_total"));
        assertThat(team.metrics(address)).doesNotContain("kueue_admitted_active_workloads");
    }

    @Test
    @Order(1)
    void aSilentConnectionIsReplacedAndAStarvedWatchFailsTheProbesAndGivesUpTheLease() throws IOException {
        var relay = new SilentRelay(vertx, team.sandbox);
        replicas.proxy.starves = url -> url.contains("/cohorts");
        Replicas.Replica starved = replicas.start("", "").ready();
        assertThat(replicas.leader()).isEqualTo(starved);
        Replicas.Replica silenced =
                replicas.calling(relay.kubeconfig).start("", "").ready();

        relay.silence();

        await().atMost(Duration.ofSeconds(45))
                .untilAsserted(() -> assertThat(silenced.log).content().contains("has gone silent"));
        await().atMost(Duration.ofSeconds(75))
                .untilAsserted(() -> assertThat(probe(starved, "/healthz"))
                        .matches("500 the watch of .*/cohorts has made no progress.*"));
        assertThat(probe(starved, "/readyz")).startsWith("503");
        eventually(() -> assertThat(replicas.leader()).isEqualTo(silenced));
        assertThat(probe(silenced, "/healthz")).isEqualTo("200 ok");
        team.withQueue("cpu=1", "").apply(job("TEAM/j", "q", 1, "cpu: 1"));
        team.expectAdmitted("j");

        replicas.proxy.starves = url -> false;
        eventually(() -> assertThat(probe(starved, "/healthz")).isEqualTo("200 ok"));
        expectGaugesOnlyThroughTheService(starved);
        team.checkInvariants();
    }

    @Test
    @Order(2)
    void onlyKueuesOwnLeaseStopsAdmissionAndEvenThenNoUserReleasesAJob() throws IOException {
        Replicas.Replica replica = replicas.start(
                        Replicas.SHORT_LEASE, "", "--kueue-namespace=" + team.own("TEAM-kueue"))
                .ready();
        team.addNamespace("TEAM-kueue");
        Function<String, ObjectNode> lease = namespace -> Election.LEASE
                .named(new Key(namespace, Rivals.KUEUES_LEASE))
                .set("spec", yaml("holderIdentity: x, leaseDurationSeconds: 86400"));
        ApiClient user = team.sandbox.api.forTokens().apply(team.tokenOf("TEAM", "kueue-batch-user-role"));
        team.withQueue("cpu=1", "")
                .apply(lease.apply("TEAM"), job("TEAM/fits", "q", 1, "cpu: 1"), job("TEAM/large", "q", 1, "cpu: 9"));
        team.expectAdmitted("fits");
        assertThat(team.sluice("doctor").output()).doesNotContain("Kueue has renewed");

        team.apply(lease.apply("TEAM-kueue"));

        eventually(() -> assertThat(replica.log).content().contains("Kueue holds the Lease " + team.own("TEAM-kueue")));
        assertThat(team.sandbox
                        .api
                        .call(Request.get(Election.LEASE.path(LEASE)))
                        .at("/spec/holderIdentity")
                        .asString(""))
                .isEmpty();
        assertThat(user.call(Request.mergePatch(
                                ResourceType.JOB.path(new Key(team.name, "large")), yaml("spec: {suspend: false}")))
                        .at("/spec/suspend")
                        .booleanValue())
                .isTrue();
        team.kubectl("delete", "lease", Rivals.KUEUES_LEASE, "-n", "TEAM-kueue").ok();
        replicas.leader();
        team.checkInvariants();
    }

    @Test
    @Order(3)
    void withAClientCaOnlyTheNamedClientGetsAReviewAndAnyoneAConversion(@TempDir Path folder) throws IOException {
        Credential authority = Credential.authority("clients", Instant.now(), Duration.ofDays(1));
        Credential other = Credential.authority("clients", Instant.now(), Duration.ofDays(1));
        Path file = Files.writeString(folder.resolve("ca.crt"), authority.certificatePem());
        Configuration.Address webhook = replicas.start(
                        Replicas.SHORT_LEASE, "", "--webhook-client-ca=" + file, "--webhook-client-name=apiserver")
                .ready()
                .endpoints
                .webhook();
        Supplier<HttpClientOptions> nobody =
                () -> new HttpClientOptions().setSsl(true).setTrustAll(true);
        BiFunction<Credential, String, String> review = (issuer, name) -> {
            Credential client = issuer.client(name, List.of(), Instant.now());
            return call(
                    nobody.get().setKeyCertOptions(Pem.presenting(client.certificatePem(), client.keyPem())),
                    HttpMethod.POST,
                    webhook,
                    "/mutate");
        };

        assertThat(review.apply(authority, "apiserver")).contains("expected an AdmissionReview");
        assertThat(review.apply(authority, "someone")).startsWith("401");
        assertThat(review.apply(other, "apiserver")).isEqualTo("no answer");
        assertThat(Stream.of("/mutate", "/review", "/validate", "/convert/../mutate"))
                .allMatch(path ->
                        call(nobody.get(), HttpMethod.POST, webhook, path).startsWith("401"));
        assertThat(call(nobody.get(), HttpMethod.POST, webhook, "/convert")).contains("expected a ConversionReview");
    }

    @Test
    @Order(4)
    void anInstallationForJobsAloneRunsThemWithNoOtherRights() throws IOException {
        String config = Files.writeString(
                        team.sandbox.folder.resolve("narrow.yaml"),
                        Yaml.write(Yaml.parse(Yaml.readText(team.sandbox.folder.resolve("sluice.yaml")))
                                .set("integrations", yaml("frameworks: [batch/job]"))))
                .toString();
        String manifests = Command.run(
                        Archive.LAUNCHER.toString(),
                        "manifests",
                        "--host=127.0.0.1",
                        "--image=sluice",
                        "--outage-policies",
                        "--config=" + config)
                .ok();
        team.sandbox
                .kubectl(manifests, List.of("apply", "--server-side", "-f", "-"))
                .ok();
        for (String right : List.of("create pods", "create services", "list statefulsets", "list taskgroups")) {
            eventually(() -> assertThat(team.kubectl(
                                    ("auth can-i --as=system:serviceaccount:sluice-system:sluice " + right).split(" "))
                            .output()
                            .strip())
                    .as(right)
                    .isEqualTo("no"));
        }
        Replicas.Replica replica = replicas.start(
                        Replicas.SHORT_LEASE + ", integrations: {frameworks: [batch/job]}", "")
                .ready();
        team.withQueue("cpu=2", "").apply(JobManifests.statefulSet("TEAM/unqueued", 1));

        team.apply(
                job("TEAM/j", "q", 1, "cpu: 1"),
                ownedBy(job("TEAM/child", "q", 1, "cpu: 1"), team.get("statefulset/unqueued")));

        team.expectAdmitted("j", "child");
        team.expectRunningPods(3);
        eventually(() -> assertThat(team.sluice("doctor").ok()).contains("has all that it needs"));
        assertThat(replica.log).content().doesNotContain("level=WARN", "level=ERROR");
        team.checkInvariants();
    }
}
