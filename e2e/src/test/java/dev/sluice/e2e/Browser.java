package dev.sluice.e2e;

import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** A headless Chromium, driven through WebDriver. It can reach only 127.0.0.1, which is also {@code foreign.example}. */
final class Browser implements AutoCloseable {
    static final String ENTER = Character.toString(0xE007);
    static final String RIGHT = Character.toString(0xE014);
    private static final String ELEMENT = "element-6066-11e4-a52e-4f735466cecf";

    private final Path folder;
    private final Helper driver;
    private final String session;

    /** Its log and its screenshots go into the folder. */
    Browser(Path folder) throws IOException {
        this.folder = folder;
        driver = new Helper(folder.resolve("chromedriver.log"), "chromedriver", "--port=PORT");
        var arguments = new ArrayList<>(List.of(
                "--headless",
                "--disable-dev-shm-usage",
                "--disable-background-networking",
                "--window-size=1440,1200",
                "--host-resolver-rules=MAP foreign.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"));
        if (System.getProperty("user.name").equals("root")) {
            arguments.add("--no-sandbox");
        }
        JsonNode opened = driver.call(
                "/session",
                yaml(
                        "capabilities: {alwaysMatch: {acceptInsecureCerts: true, 'goog:loggingPrefs': {browser: ALL}, 'goog:chromeOptions': {args: "
                                + Json.tree(arguments) + "}}}"));
        assertThat(opened.at("/value/sessionId").isString()).as("%s", opened).isTrue();
        session = "/session/" + Json.textAt(opened, "/value/sessionId");
    }

    private JsonNode call(String path, JsonNode body) {
        JsonNode value = driver.call(session + path, body).path("value");
        assertThat(Json.text(value, "error"))
                .as("%s: %s", body, Json.text(value, "message"))
                .isEmpty();
        return value;
    }

    Browser open(String url) {
        call("/url", Json.object().put("url", url));
        return this;
    }

    /** A promise is awaited. */
    String evaluate(String expression) {
        return call(
                        "/execute/sync",
                        Json.object().put("script", "return " + expression).set("args", Json.array()))
                .asString("");
    }

    /** Waits until the page shows all of these. */
    Browser expect(String... texts) {
        eventually(() -> assertThat(text()).contains(texts));
        return this;
    }

    /** Waits until the elements that a CSS selector finds have exactly these texts. */
    Browser expectAll(String selector, String... texts) {
        eventually(() -> assertThat(evaluate("[...document.querySelectorAll(" + Json.tree(selector)
                        + ")].map(found => found.innerText).join('|')"))
                .isEqualTo(String.join("|", texts)));
        return this;
    }

    String text() {
        return evaluate("document.body.innerText");
    }

    /** Clicks the first link or button whose text or label starts with this. */
    Browser click(String text) {
        return use(
                "xpath",
                "//*[self::a or self::button or self::option][starts-with(normalize-space(), '%1$s') or starts-with(@aria-label, '%1$s')]"
                        .formatted(text),
                "/click",
                Json.object());
    }

    Browser type(String selector, String keys) {
        return use("css selector", selector, "/value", Json.object().put("text", keys));
    }

    /** A refresh may replace the element between finding and using it. */
    private Browser use(String strategy, String query, String action, JsonNode body) {
        eventually(() -> call(
                "/element/"
                        + Json.text(
                                call(
                                        "/element",
                                        Json.object().put("using", strategy).put("value", query)),
                                ELEMENT) + action,
                body));
        return this;
    }

    Browser screenshot(String name) throws IOException {
        Files.write(
                folder.resolve(name + ".png"),
                Base64.getDecoder().decode(call("/screenshot", null).stringValue()));
        return this;
    }

    /** Errors, failed requests and breaches of the content security policy, since the last call. */
    List<String> complaints() {
        return call("/se/log", yaml("type: browser")).findValuesAsString("message");
    }

    @Override
    public void close() {
        driver.close();
    }
}
