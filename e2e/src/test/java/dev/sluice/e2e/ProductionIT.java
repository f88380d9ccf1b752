package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Credential;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Failing over, rotating, being down and being removed. The last test leaves the sandbox without Sluice. */
@Tag("operators")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ProductionIT {
    private static final Key SECRET = new Key("sluice-system", "sluice-webhook-server-cert");
    private static final String WEBHOOKS = "mutatingwebhookconfiguration/sluice-mutating-webhook-configuration";

    private Team team;
    private Replicas replicas;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("production", given -> team = given);

    @BeforeEach
    void takeTheSandboxsPlace() throws IOException {
        replicas = new Replicas(team.sandbox, 1);
    }

    @AfterEach
    void stop() {
        replicas.close();
    }

    private Reply dryRun(ObjectNode job) {
        return team.sandbox
                .api
                .send(Request.post(JobKinds.of(job).orElseThrow().type().collection(team.name) + "?dryRun=All", job))
                .join();
    }

    private JsonNode secret() {
        return team.sandbox
                .api
                .call(Request.get(ResourceType.SECRET.path(SECRET)))
                .path("data");
    }

    @Test
    @Order(1)
    void replicasThatStartTogetherShareOneCaAndRotateItWithNoFailedRequest() throws IOException {
        team.kubectl("-n", SECRET.namespace(), "delete", "secret", SECRET.name())
                .ok();
        replicas.two(Replicas.SHORT_LEASE);
        team.withQueue("cpu=1", "");
        JsonNode first = secret();
        team.kubectl("-n", SECRET.namespace(), "annotate", "secret", SECRET.name(), "sluice.dev/rotate=now")
                .ok();
        var failures = new ArrayList<String>();
        eventually(() -> {
            // Fresh connections, or the old certificate would never be looked at again.
            replicas.closeIdleConnections();
            Stream.of(
                            dryRun(job("j", "q", 1, "")),
                            team.sandbox
                                    .api
                                    .send(Request.get(
                                            team.own(Team.VISIBILITY + "v1beta2/clusterqueues/TEAM/pendingworkloads")))
                                    .join())
                    .filter(reply -> reply.problem().contains("certificate")
                            || reply.problem().contains("tls"))
                    .forEach(reply -> failures.add(reply.problem()));
            assertThat(secret().propertyNames()).containsExactlyInAnyOrder("ca.crt", "ca.key", "tls.crt", "tls.key");
            assertThat(secret().path("ca.crt")).isNotEqualTo(first.path("ca.crt"));
        });
        assertThat(failures).isEmpty();
        team.kubectl(
                        "patch",
                        WEBHOOKS,
                        "--type=json",
                        "-p",
                        "[{\"op\": \"remove\", \"path\": \"/webhooks/0/clientConfig/caBundle\"}]")
                .ok();
        team.expectAt(WEBHOOKS, "/webhooks/0/clientConfig/caBundle", Json.text(secret(), "ca.crt"));
        eventually(() -> assertThat(dryRun(job("j", "q", 1, "")).ok()).isTrue());
        // Two JVMs that start at once on a small machine can make one renewal of so short a lease late.
        replicas.all.forEach(replica -> assertThat(replica.log)
                .content()
                .doesNotContainPattern("level=(WARN|ERROR) (?!.*lease: no answer in time|.*lead: no answer in time)"));
        assertThat(team.sluice("doctor").ok()).contains("It answers", "has all that it needs");
        team.checkInvariants();
    }

    @Test
    @Order(2)
    void theNewLeaderPicksNoDeletedVictimAndEveryReplicaAnswers() throws IOException {
        replicas.two(Replicas.SHORT_LEASE);
        Function<String, ObjectNode> low = name -> workload("TEAM/" + name, "q", 1, podSet("main", 1, "cpu: 1"));
        team.withQueue("cpu=2", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(low.apply("gone"), low.apply("kept"));
        team.expectAdmitted("gone", "kept");
        team.kubectl("delete", "workload/gone").ok();
        team.apply(workload("TEAM/huge", "q", 0, podSet("main", 1, "cpu: 9")));
        String token = team.kubectl("-n", "sluice-system", "create", "token", "sluice")
                .ok()
                .strip();
        team.kubectl(
                        "create",
                        "clusterrolebinding",
                        "TEAM",
                        "--clusterrole=kueue-pending-workloads-cq-viewer-role",
                        "--serviceaccount=sluice-system:sluice")
                .ok();
        replicas.all.forEach(replica -> eventually(() -> assertThat(team.sandbox
                        .callSluice(
                                replica.endpoints.visibility(),
                                team.own(Team.VISIBILITY + "v1beta2/clusterqueues/TEAM/pendingworkloads"),
                                Map.of("Authorization", "Bearer " + token))
                        .body()
                        .stringValue())
                .contains("huge", "ExceedsMaxQuota")));
        replicas.leader().signal("KILL");
        eventually(() -> team.apply(workload("TEAM/high", "q", 9, podSet("main", 2, "cpu: 1"))));
        team.expectAdmitted("high");
        assertThat(team.expectEvent("PreemptedWorkload")).contains("/kept").doesNotContain("/gone");
        team.checkInvariants();
    }

    @Test
    @Order(3)
    void aRenewedMountedCertificateIsServedOnEveryPort(@TempDir Path mounted) throws IOException {
        UnaryOperator<String> entry =
                key -> new String(Base64.getDecoder().decode(Json.text(secret(), key)), StandardCharsets.UTF_8);
        Credential authority = Credential.parse(entry.apply("ca.crt"), entry.apply("ca.key"));
        mount(
                mounted,
                Credential.authority("other", Instant.now(), Duration.ofDays(1))
                        .server(List.of("127.0.0.1"), Instant.now()));
        Configuration.Endpoints ports = replicas.start(
                        Replicas.SHORT_LEASE + ", internalCertManagement: {enable: false}, webhook: {certDir: '"
                                + mounted + "'}",
                        "")
                .ready()
                .endpoints;
        assertThatThrownBy(() -> team.sandbox.callSluice(ports.webhook(), "/", Map.of()))
                .hasMessageContaining("SSL");
        mount(
                mounted,
                authority.server(List.of("127.0.0.1", "sluice-visibility-server.sluice-system.svc"), Instant.now()));
        Stream.of(ports.webhook(), ports.visibility(), ports.metrics())
                .forEach(port -> Awaitility.await()
                        .atMost(Team.PATIENCE)
                        .ignoreExceptions()
                        .until(() ->
                                team.sandbox.callSluice(port, "/", Map.of()).code() > 400));
        team.withQueue("cpu=1", "").expectWaiting();
        team.checkInvariants();
    }

    private static void mount(Path folder, Credential credential) throws IOException {
        Files.writeString(folder.resolve("tls.crt"), credential.certificatePem());
        Files.writeString(folder.resolve("tls.key"), credential.keyPem());
    }

    @Test
    @Order(4)
    void underASmallHeapTooMuchIsRefusedAndTheSelfCheckFindsNothing() throws IOException {
        int limit = team.list(Kind.WORKLOAD.type(), "").size() + 1;
        Replicas.Replica replica = replicas.start(
                        Replicas.SHORT_LEASE, "-Xmx160m", "--max-workloads=" + limit, "--self-check-period=1s")
                .ready();
        team.withQueue("cpu=1", "").apply(job("TEAM/last", "q", 1, "cpu: 1"));
        team.expectAdmitted("last");
        assertThat(dryRun(job("more", "q", 1, "")).problem()).contains("the cluster has " + limit + " Workloads");
        ObjectNode large = job("large", "q", 1, "");
        IntStream.range(0, 20_000)
                .forEach(i ->
                        large.withArray("/spec/template/spec/containers/0/args").add("v".repeat(60) + i));
        IntStream.range(0, 24)
                .mapToObj(i -> team.sandbox.api.send(
                        Request.post(ResourceType.JOB.collection(team.name) + "?dryRun=All", large)))
                .toList()
                .forEach(reply -> assertThat(reply.join())
                        .satisfiesAnyOf(
                                refused -> assertThat(refused.problem()).containsPattern("the cluster has|too many"),
                                // One that the webhook had no room for is left to the outage policy, and gets no
                                // Workload until there is room.
                                held -> assertThat(Meta.of(held.body()).labels())
                                        .containsKey(OutageKeys.UNREVIEWED)));
        eventually(() -> assertThat(team.metrics(replica.endpoints.metrics()))
                .contains("sluice_leader 1", "sluice_self_checks_total")
                .containsPattern("repairs_total\\{part=\"books\"} 0")
                .containsPattern("repairs_total\\{part=\"cache\"} 0"));
        team.checkInvariants();
    }

    @Test
    @Order(5)
    void whileItIsDownOnlyManagedJobsWaitAndUninstallingStrandsNothing() throws IOException {
        Replicas.Replica replica = replicas.start(Replicas.SHORT_LEASE, "").ready();
        team.addNamespace("TEAM-all");
        team.withQueue("cpu=1", "")
                .apply(
                        localQueue("TEAM-all/default", "TEAM"),
                        pod("TEAM/runs", "q", "cpu: 1"),
                        pod("TEAM/waits", "q", "cpu: 1"),
                        job("TEAM/held", "q", 1, "cpu: 1"));
        team.expectState("1", 1, 1);
        team.checkInvariants();
        eventually(() -> assertThat(team.get(WEBHOOKS).toString()).contains(team.own("TEAM-all")));
        replica.signal("TERM");
        eventually(() -> assertThat(
                        Meta.of(dryRun(job("queued", "q", 1, "")).body()).labels())
                .containsKey(OutageKeys.UNREVIEWED));
        team.apply(pod("TEAM/late", "q", "cpu: 1"));
        // As on a cluster that has no such policies.
        team.kubectl("delete", "mutatingadmissionpolicybinding", OutageKeys.POLICY)
                .ok();
        eventually(() -> assertThat(dryRun(job("queued", "q", 1, "")).problem()).contains("hold.sluice.dev"));
        team.apply(pod("TEAM/network", "", ""), job("TEAM/free", "", 1, ""));
        assertThat(team.tryToApply(pod("TEAM-all/defaulted", "", "")).errors())
                .contains("required-defaults.sluice.dev");
        assertThat(team.sluice("doctor").output())
                .containsPattern("broken +Webhook")
                .containsPattern("broken +Outages +MutatingAdmissionPolicyBinding");

        assertThat(team.sluice("uninstall").ok()).contains(team.own("Release Pod TEAM/waits"), "Nothing was changed");
        assertThat(team.sluice("uninstall", "--yes").ok()).contains(team.own("Left suspended: Job TEAM/held"));
        team.expectAt("pod/waits", "/status/phase", "Running");
        team.expectAt("pod/late", "/status/phase", "Running");

        // With no --force-conflicts, as Helm applies. A second apply changes the served versions under a published CA.
        Set<String> running = team.pods(Team::isRunning).stream()
                .map(pod -> Meta.of(pod).uid())
                .collect(Collectors.toSet());
        install();
        replica = replicas.start(Replicas.SHORT_LEASE, "").ready();
        install("--only-v1beta2");
        eventually(() -> assertThat(Stream.of(Kind.V1BETA1, Kind.V1BETA2))
                .map(version -> team.sandbox
                        .api
                        .send(Request.get("/apis/" + Kind.GROUP + "/" + version + "/workloads"))
                        .join()
                        .code())
                .containsExactly(404, 200));
        team.finish("runs");
        team.expectAdmitted("held");
        assertThat(team.pods(pod -> !Meta.of(pod).deleting()))
                .map(pod -> Meta.of(pod).uid())
                .containsAll(running);
        team.expectAt("pod/waits", "/status/phase", "Running");

        // Killed, so that it leaves its Lease behind.
        replica.signal("KILL");
        team.sluice("uninstall", "--yes").ok();
        team.kubectl("delete", "clusterqueues,resourceflavors,namespace", "TEAM", "--timeout=60s")
                .ok();
        assertThat(team.kubectl("get", "apiservices").ok()).doesNotContain("visibility");
    }

    private void install(String... flags) {
        var command = new ArrayList<>(List.of(
                Archive.LAUNCHER.toString(),
                "manifests",
                "--host=127.0.0.1",
                "--config=" + team.sandbox.folder.resolve("sluice.yaml")));
        command.addAll(List.of(flags));
        team.sandbox
                .kubectl(team.sandbox.run("", command).ok(), List.of("apply", "--server-side", "-f", "-"))
                .ok();
    }
}
