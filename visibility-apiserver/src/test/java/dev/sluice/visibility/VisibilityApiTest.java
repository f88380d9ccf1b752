package dev.sluice.visibility;

import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.certs.Credential;
import dev.sluice.kube.ScriptedApi;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.View;
import dev.sluice.visibility.access.Access;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class VisibilityApiTest {
    @SuppressWarnings("TimeInStaticInitializer") // TLS checks certificates against the real time.
    private static final Instant NOW = Instant.now();

    private static final Credential CLUSTER_CA = Credential.authority("cluster", NOW, Duration.ofDays(1));
    private static final Credential PROXY_CA = Credential.authority("proxies", NOW, Duration.ofDays(1));
    private static final Credential PROXY = PROXY_CA.client("front-proxy", List.of(), NOW);
    private static final Credential ADMIN = CLUSTER_CA.client("admin", List.of("system:masters"), NOW);
    private static final String BASE = "/apis/visibility.kueue.x-k8s.io/v1beta1";
    private static final String QUEUE = BASE + "/clusterqueues/q/pendingworkloads";
    private static final String[] AS_MASTER = {"X-Remote-User", "mallory", "X-Remote-Group", "system:masters"};

    private final ScriptedApi api = new ScriptedApi();
    private final Access access = new Access(api.client, InstantSource.fixed(NOW));
    private final AtomicReference<View> view = new AtomicReference<>();
    private int port;

    private record Answer(int code, JsonNode body) {}

    @BeforeEach
    void serve() {
        trustProxiesOf(PROXY_CA);
        Credential server = CLUSTER_CA.server(List.of("127.0.0.1"), NOW);
        port = Http.listen(
                        api.vertx,
                        "test",
                        new Configuration.Address("127.0.0.1", 0),
                        Http.askingForCertificates(Http.tls(server.certificatePem(), server.keyPem())),
                        VisibilityApi.router(api.vertx, access, () -> Optional.ofNullable(view.get())))
                .actualPort();
        Scenario scenario = new Scenario().queue("q", "f cpu=0", "");
        IntStream.range(0, 1200).forEach(i -> scenario.submit("w" + i, "q", 0, "1"));
        scenario.decide();
        view.set(scenario.engine.view());
    }

    @AfterEach
    void stop() {
        api.close();
    }

    private void trustProxiesOf(Credential authority) {
        ObjectNode configMap = Json.object();
        configMap
                .putObject("data")
                .put("client-ca-file", CLUSTER_CA.certificatePem())
                .put("requestheader-client-ca-file", authority.certificatePem())
                .put("requestheader-allowed-names", "[\"front-proxy\"]")
                .put("requestheader-username-headers", "[\"X-Remote-User\"]")
                .put("requestheader-group-headers", "[\"X-Remote-Group\"]")
                .put("requestheader-extra-headers-prefix", "[\"X-Remote-Extra-\"]");
        access.changed(configMap, false);
    }

    private Answer get(Credential caller, String path, String... headers) {
        var options = new HttpClientOptions()
                .setSsl(true)
                .setTrustOptions(new PemTrustOptions().addCertValue(Buffer.buffer(CLUSTER_CA.certificatePem())));
        if (caller != null) {
            options.setKeyCertOptions(new PemKeyCertOptions()
                    .setCertValue(Buffer.buffer(caller.certificatePem()))
                    .setKeyValue(Buffer.buffer(caller.keyPem())));
        }
        HttpClient client = api.vertx.createHttpClient(options);
        Answer answer = client.request(HttpMethod.GET, port, "127.0.0.1", path)
                .compose(request -> {
                    for (int i = 0; i < headers.length; i += 2) {
                        request.headers().add(headers[i], headers[i + 1]);
                    }
                    return request.send()
                            .compose(response -> response.body()
                                    .map(body -> new Answer(response.statusCode(), Json.parse(body.getBytes()))));
                })
                .await();
        client.close().await();
        return answer;
    }

    @Test
    void answersInKueuesShape() {
        assertThat(get(ADMIN, BASE + "/namespaces/ns/localqueues/q/pendingworkloads?offset=1&limit=1")
                        .body())
                .isEqualTo(yaml("""
                kind: PendingWorkloadsSummary, apiVersion: visibility.kueue.x-k8s.io/v1beta1, metadata: {}, total: 1200,
                items: [{metadata: {name: w1, namespace: ns, creationTimestamp: '2026-01-01T00:00:00.002Z'},
                  priority: 0, localQueueName: q, positionInClusterQueue: 1, positionInLocalQueue: 1,
                          waitingFor: {reason: ExceedsMaxQuota, resource: cpu, flavor: f, amount: '1', neverFits: true,
                            message: 'It can never start: it needs 1 cpu, and the queue can have at most 0 in flavor f.'}}]"""));
    }

    @Test
    void givesATableToThoseWhoAskForOneFirst() {
        JsonNode table = get(
                        ADMIN,
                        QUEUE + "?limit=2",
                        "Accept",
                        "application/json;as=Table;v=v1;g=meta.k8s.io,application/json")
                .body();
        assertThat(table.at("/rows/1/cells").toString()).startsWith("[1,\"ns\",\"w1\"");
        assertThat(table.at("/rows/1/cells").size())
                .isEqualTo(table.path("columnDefinitions").size());
        assertThat(table.at("/metadata/remainingItemCount").intValue()).isEqualTo(1198);
    }

    @ParameterizedTest
    @CsvSource({
        "'', 1000",
        "limit=0, 1000",
        "limit=-1, 0",
        "limit=9223372036854775807, 1200",
        "offset=-5&limit=2, 2",
        "offset=1199&other=x, 1",
        "offset=9223372036854775807, 0"
    })
    void boundsEveryPage(String query, int items) {
        assertThat(get(ADMIN, QUEUE + "?" + query).body().required("items").size())
                .isEqualTo(items);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /clusterqueues/q/pendingworkloads?limit=ten                    | 400 | limit: "ten" is not a 64-bit integer
            /clusterqueues/q/pendingworkloads?offset=9223372036854775808   | 400 | offset: "9223372036854775808" is not a 64-bit integer
            /clusterqueues/q/pendingworkloads?limit=%zz                    | 400 | the request is malformed
            /clusterqueues/x/pendingworkloads                              | 404 | clusterqueue.visibility.kueue.x-k8s.io "x" not found
            /namespaces/other/localqueues/q/pendingworkloads               | 404 | localqueue.visibility.kueue.x-k8s.io "q" not found
            /clusterqueues                                                 | 404 | the server could not find the requested resource
            """)
    void refusesWithAStatus(String path, int code, String message) {
        assertThat(get(ADMIN, BASE + path)).isEqualTo(new Answer(code, new StatusException(code, message).status()));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "application/json;as=Table;v=v1;g=meta.k8s.io,application/json | 200",
                        "application/vnd.kubernetes.protobuf, */* | 200",
                "application/json;g=apidiscovery.k8s.io;v=v2;as=APIGroupDiscoveryList | 406", "application/yaml | 406"
            })
    void needsPlainJsonAmongTheOffers(String accept, int code) {
        assertThat(get(ADMIN, "/apis", "Accept", accept).code()).isEqualTo(code);
    }

    @Test
    void givesNoPageBeforeTheClusterHasBeenRead() {
        view.set(null);
        assertThat(get(ADMIN, QUEUE).code()).isEqualTo(503);
        assertThat(get(ADMIN, BASE).code()).isEqualTo(200);
    }

    static Stream<Arguments> impostors() {
        return Stream.of(
                argumentSet("no certificate", (Object) null),
                argumentSet(
                        "the right name from another CA",
                        Credential.authority("proxies", NOW, Duration.ofDays(1)).client("front-proxy", List.of(), NOW)),
                argumentSet("another name from the right CA", PROXY_CA.client("other", List.of(), NOW)),
                argumentSet("not valid yet", PROXY_CA.client("front-proxy", List.of(), NOW.plus(Duration.ofHours(5)))));
    }

    @ParameterizedTest
    @MethodSource("impostors")
    void forgedHeadersGet401(Credential caller) {
        assertThat(get(caller, QUEUE, AS_MASTER).code()).isEqualTo(401);
    }

    @Test
    void aWithdrawnCaVouchesForNobody() {
        assertThat(get(PROXY, QUEUE, AS_MASTER).code()).isEqualTo(200);
        trustProxiesOf(Credential.authority("next", NOW, Duration.ofDays(1)));
        assertThat(get(PROXY, QUEUE, AS_MASTER).code()).isEqualTo(401);
    }

    @Test
    void anOrdinaryCertificateSpeaksOnlyForItself() {
        api.reply(201, yaml("status: {allowed: false}"));
        assertThat(get(CLUSTER_CA.client("front-proxy", List.of("team"), NOW), QUEUE, AS_MASTER)
                        .code())
                .isEqualTo(403);
        assertThat(Json.texts(api.calls.get(0).body().at("/spec/groups")))
                .containsExactly("team", "system:authenticated");
    }

    @Test
    void asksTheClusterOnceAboutTheProxiedUser() {
        api.reply(201, yaml("status: {allowed: true}"));
        String[] headers = {
            "X-Remote-User",
            "user",
            "X-Remote-Group",
            "a,b",
            "X-Remote-Group",
            "c",
            "X-Remote-Extra-Example.com%2FScope",
            "view"
        };
        String path = BASE + "/namespaces/ns/localqueues/q/pendingworkloads";
        assertThat(List.of(
                        get(PROXY, path, headers).code(),
                        get(PROXY, path, headers).code()))
                .containsExactly(200, 200);
        assertThat(api.calls)
                .singleElement()
                .extracting(call -> call.body().path("spec"))
                .isEqualTo(yaml("""
                user: user, uid: '', groups: ['a,b', c, 'system:authenticated'], extra: {example.com/scope: [view]},
                resourceAttributes: {verb: get, group: visibility.kueue.x-k8s.io, version: v1beta1, resource: localqueues,
                  subresource: pendingworkloads, namespace: ns, name: q}"""));
    }

    @Test
    void aFailedReviewAllowsNothingAndIsNotRemembered() {
        api.reply(201, yaml("status: {authenticated: false}"))
                .reply(201, yaml("status: {authenticated: true, user: {username: robot}}"))
                .reply(500, "{}")
                .reply(201, yaml("status: {allowed: true}"));
        assertThat(Stream.of("bad", "good", "good")
                        .map(token -> get(null, QUEUE, "Authorization", "Bearer " + token)
                                .code()))
                .containsExactly(401, 503, 200);
    }
}
