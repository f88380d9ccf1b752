package dev.sluice.kube.election;

import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import io.fabric8.kubernetes.client.Config;
import io.vertx.core.Vertx;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Against one lease in memory, behind a server that can be made to hang. */
class ElectionTest {
    private static final Configuration.Leadership TERMS = new Configuration.Leadership(
            new Key("ns", "sluice"), Duration.ofSeconds(2), Duration.ofMillis(1200), Duration.ofMillis(100));

    private final Vertx vertx = Vertx.vertx();
    private final List<String> story = new CopyOnWriteArrayList<>();
    private final Set<String> cutOff = ConcurrentHashMap.newKeySet();
    private final List<Election> elections = new ArrayList<>();
    private final ArrayNode rivalLeases = Json.array();
    private final ArrayNode webhooks = Json.array();
    private volatile String stall;
    private ObjectNode lease;
    private int version;

    @AfterEach
    void stop() {
        elections.forEach(Election::close);
        vertx.close().await();
    }

    private synchronized Map.Entry<Integer, JsonNode> answer(String method, String path, byte[] body) {
        if (method.equals("GET")) {
            return !path.endsWith("/sluice")
                    ? Map.entry(
                            200,
                            yaml("metadata: {resourceVersion: '1'}")
                                    .set("items", path.endsWith("/leases") ? rivalLeases : webhooks))
                    : Map.entry(lease == null ? 404 : 200, requireNonNullElse(lease, Json.object()));
        }
        var written = (ObjectNode) Json.parse(body);
        if (!Json.textAt(written, "/metadata/resourceVersion").equals(lease == null ? "" : "" + version)) {
            return Map.entry(409, Json.object());
        }
        lease = with(written, "/metadata", "resourceVersion: '" + ++version + "'");
        return Map.entry(200, lease);
    }

    private Election candidate(String name) {
        int port = vertx.createHttpServer()
                .requestHandler(request -> request.body().onSuccess(body -> {
                    if (request.getParam("watch") == null && !cutOff.contains(name)) {
                        var reply = answer(request.method().name(), request.path(), body.getBytes());
                        request.response()
                                .setStatusCode(reply.getKey())
                                .end(reply.getValue().toString());
                    }
                }))
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
        Config config = Config.empty();
        config.setMasterUrl("http://127.0.0.1:" + port);
        var election = new Election(
                new ApiClient(vertx, config),
                TERMS,
                name,
                new Election.Candidate() {
                    @Override
                    public void won(String handover) {
                        story.add(name + " won " + handover + " beside "
                                + elections.stream().filter(Election::holds).count());
                    }

                    @Override
                    public String resign() {
                        story.add(name + " resigned");
                        return "notes of " + name;
                    }
                },
                new KueueNamespaces(List.of("named")),
                () -> Optional.ofNullable(stall).filter(why -> why.equals(name)));
        elections.add(election);
        election.start();
        return election;
    }

    @Test
    void aLeaderThatClosesHandsOverItsNotes() {
        Election first = candidate("a");
        Awaitility.await().until(first::holds);
        Election second = candidate("b");
        first.close();
        Awaitility.await()
                .untilAsserted(() -> assertThat(story)
                        .containsExactly("a won  beside 1", "a resigned", "b won notes of a beside 1"));
        assertThat(second.holds()).isTrue();
    }

    @Test
    void aLeaderWhoseRequestsHangStopsBeforeAnotherStarts() {
        Election first = candidate("a");
        Awaitility.await().until(first::holds);
        candidate("b");
        cutOff.add("a");
        Awaitility.await().untilAsserted(() -> assertThat(story).contains("a resigned", "b won  beside 1"));
        cutOff.clear();
        assertThat(first.holds()).isFalse();
    }

    @Test
    void aStalledLeaderHandsOverAndStandsAgainOnlyOnceItMoves() {
        Election first = candidate("a");
        Awaitility.await().until(first::holds);
        Election second = candidate("b");

        stall = "a";
        Awaitility.await().until(second::holds);
        stall = "b";
        Awaitility.await().until(first::holds);

        assertThat(story).containsSubsequence("a resigned", "b won notes of a beside 1", "b resigned");
    }

    @ParameterizedTest
    @CsvSource({"kueue-system, true", "named, true", "registered, true", "other-webhook, false", "tenant, false"})
    void aRivalsLeaseCountsOnlyWhereAnAdministratorPutKueue(String namespace, boolean believed) {
        rivalLeases.add(yaml(
                "metadata: {name: %s, namespace: %s}, spec: {holderIdentity: x, leaseDurationSeconds: 86400, renewTime: odd}"
                        .formatted(Rivals.KUEUES_LEASE, namespace)));
        webhooks.add(
                yaml(
                        "webhooks: [{clientConfig: {service: {namespace: registered, path: /mutate-kueue-x-k8s-io-v1beta2-workload}}}, {clientConfig: {service: {namespace: other-webhook, path: /mutate}}}]"));

        Election election = candidate("a");

        Awaitility.await().until(() -> believed ? election.kueueIsLive() : election.holds());
        assertThat(List.of(election.kueueIsLive(), election.holds())).containsExactly(believed, !believed);
    }
}
