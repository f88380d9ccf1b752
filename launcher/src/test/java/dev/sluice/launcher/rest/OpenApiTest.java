package dev.sluice.launcher.rest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.launcher.client.Outcome;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.group.State;
import io.vertx.core.Vertx;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Holds the document against the code. {@code RestIT} holds it against real replies. */
class OpenApiTest {
    private final JsonNode document = TaskApi.openApi();

    @Test
    void itHasExactlyTheRoutersRoutes() {
        Vertx vertx = Vertx.vertx();
        try {
            List<String> routes = new TaskApi(vertx, request -> null, null)
                    .router().getRoutes().stream()
                            .filter(route -> route.getPath() != null)
                            .flatMap(route -> route.methods().stream()
                                    .map(method -> method.name().toLowerCase(Locale.ROOT) + " "
                                            + route.getPath().replaceAll(":(\\w+)", "{$1}")))
                            .toList();
            assertThat(document.path("paths").properties().stream()
                            .flatMap(path -> path.getValue().propertyNames().stream()
                                    .map(method -> method + " " + path.getKey())))
                    .containsExactlyInAnyOrderElementsOf(routes);
        } finally {
            vertx.close().await();
        }
    }

    private List<String> valuesOf(String schema) {
        return Json.texts(document.at("/components/schemas/" + schema + "/enum"));
    }

    @Test
    void itNamesEveryStateAndError() {
        assertThat(Arrays.stream(State.values()).map(State::name)).containsExactlyElementsOf(valuesOf("State"));
        assertThat(Arrays.stream(State.values()).map(Views::word)).hasSameElementsAs(valuesOf("Phase"));
        assertThat(Arrays.stream(Outcome.Kind.values())
                        .filter(kind -> kind != Outcome.Kind.Reported && kind != Outcome.Kind.ResultTimeoutError)
                        .map(Outcome.Kind::name))
                .containsExactlyElementsOf(valuesOf("ResultError/properties/error"));
    }

    @Test
    void itsExampleIsATask() {
        assertThat(TaskFile.of(document.at("/components/schemas/Task/examples/0"))
                        .title())
                .isEqualTo("hello");
    }
}
