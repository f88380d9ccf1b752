package dev.sluice.kube;

import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import io.fabric8.mockwebserver.http.MockResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class WatcherTest {
    private final ScriptedApi api = new ScriptedApi();
    private final List<String> heard = new CopyOnWriteArrayList<>();
    private final Watcher watcher =
            new Watcher(api.client, "/things", Map.of("labelSelector", "a=b"), new Watcher.Listener() {
                @Override
                public void listed(Iterable<JsonNode> objects, boolean firstPage) {
                    objects.forEach(object -> heard.add((firstPage ? "first page " : "next page ") + Key.of(object)));
                }

                @Override
                public void listEnded(String version) {
                    heard.add("listed@" + version);
                }

                @Override
                public void changed(JsonNode object, boolean deleted) {
                    heard.add((deleted ? "deleted " : "changed ") + Key.of(object));
                }
            });

    @AfterEach
    void stop() {
        watcher.close();
        api.close();
    }

    private static ObjectNode page(String name, String metadata) {
        return yaml("metadata: {" + metadata + "}, items: [{metadata: {name: " + name + "}}]");
    }

    private static String event(String type, String name, int version) {
        return yaml("type: %s, object: {metadata: {name: %s, resourceVersion: '%d'}}".formatted(type, name, version))
                + "\n";
    }

    private void expect(String... events) {
        watcher.start();
        await().untilAsserted(() -> assertThat(heard).containsExactly(events));
    }

    @Test
    void resumesADroppedWatchFromTheLastVersionSeen() {
        // Long enough to arrive in several chunks, which then end inside characters.
        String name = "€".repeat(30_000);
        api.reply(200, page("a", "continue: 'x+y'"))
                .reply(200, page("b", "resourceVersion: '5'"))
                .reply(new MockResponse()
                        .setResponseCode(200)
                        .setBody((event("ADDED", name, 6) + "garbage\n" + event("BOOKMARK", "none", 9)
                                        + "{\"type\":\"ADD")
                                .getBytes(UTF_8)))
                .reply(500, "")
                .reply(200, event("DELETED", "a", 10));
        expect("first page a", "next page b", "listed@5", "changed " + name, "deleted a");
        assertThat(api.calls.get(1).path()).endsWith("labelSelector=a%3Db&continue=x%2By");
        assertThat(api.calls.get(4).path()).contains("resourceVersion=9&");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void listsAgainWhenItsVersionHasExpired(boolean insideTheStream) {
        api.reply(200, page("a", "resourceVersion: '5'"))
                .reply(insideTheStream ? 200 : 410, yaml("type: ERROR, object: {code: 410}") + "\n")
                .reply(200, page("b", "resourceVersion: '8'"));
        expect("first page a", "listed@5", "first page b", "listed@8");
    }

    @Test
    void startsAListOverWhenAPageFails() {
        api.reply(200, page("a", "continue: x")).reply(410, "{}").reply(200, page("b", "resourceVersion: '8'"));
        expect("first page a", "first page b", "listed@8");
    }

    @Test
    void anOddObjectInAListOrAWatchHidesNoOther() {
        String odd = "{\"metadata\":{\"name\":\"odd\"},\"" + "k".repeat(60_000) + "\":" + "[".repeat(9000)
                + "]".repeat(9000) + "}";
        api.reply(
                        200,
                        "{\"items\":[" + odd
                                + ",{broken},{\"metadata\":{\"name\":\"a\"}}],\"metadata\":{\"resourceVersion\":\"5\"}}")
                .reply(200, "{\"type\":\"DELETED\",\"object\":" + odd + "}\n");

        expect("first page odd", "next page a", "listed@5", "deleted odd");
    }

    @Test
    void picksUpAKindThatIsInstalledLater() {
        api.reply(404, "404 page not found")
                .reply(discovery(200, "before"))
                .reply(404, "404 page not found")
                .reply(discovery(304, "before"))
                .reply(discovery(200, "after"))
                .reply(200, page("a", "resourceVersion: '2'"));
        expect("listed@", "first page a", "listed@2");
        assertThat(api.calls.subList(0, 6))
                .extracting(call -> call.path().replaceFirst("\\?.*", ""))
                .containsExactly("/things", "/apis", "/things", "/apis", "/apis", "/things");
    }

    private static MockResponse discovery(int code, String tag) {
        return new MockResponse().setResponseCode(code).addHeader("ETag", tag);
    }

    @Test
    void looksForAnAbsentKindItselfWhenDiscoveryFails() {
        api.reply(404, "404 page not found").reply(403, "{}").reply(200, page("a", "resourceVersion: '2'"));
        expect("listed@", "first page a", "listed@2");
    }

    @Test
    void keepsTheOrderOfPagesThatAreLargerThanItHoldsBack() {
        var expected = new ArrayList<String>();
        for (int page = 0; page < 3; page++) {
            ObjectNode list = yaml(page < 2 ? "metadata: {continue: x}" : "metadata: {resourceVersion: '5'}");
            for (int i = 0; i < 100; i++) {
                String name = "n" + expected.size();
                list.withArray("items")
                        .add(yaml("metadata: {name: " + name + "}").put("data", "x".repeat(30_000)));
                expected.add((expected.isEmpty() ? "first page " : "next page ") + name);
            }
            api.reply(200, list);
        }
        expected.add("listed@5");
        expect(expected.toArray(String[]::new));
    }

    @Test
    void aFailedPostIsNeverRepeatedBehindTheCallersBack() {
        api.reply(new MockResponse().setResponseCode(429).addHeader("Retry-After", "7"));
        Reply reply = api.client.send(Request.post("/things", Json.object())).join();
        assertThat(reply.retryAfter()).isEqualTo(Duration.ofSeconds(7));
        assertThat(api.methods()).containsExactly("POST");
    }
}
