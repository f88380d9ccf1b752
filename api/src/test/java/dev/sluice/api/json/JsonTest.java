package dev.sluice.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.kueue.PodSet;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;

class JsonTest {
    private static String nested(int depth) {
        return "{\"a\":".repeat(depth) + "[\"}€\",1]" + "}".repeat(depth);
    }

    static Stream<String> storable() {
        return Stream.of(
                "{\"" + "k".repeat(1_000_000) + "\":[1,5000000000,1.5,true,null,\"€\",{},[]]}",
                nested(198),
                nested(199),
                nested(200),
                nested(600),
                "{\"pad\":\"" + "x".repeat(70_000) + "\",\"deep\":" + nested(9_998) + ",\"after\":1}");
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("storable")
    void whateverCanBeStoredIsReadCopiedAndWrittenBackWhole(String text) {
        JsonNode tree = Json.parse(text.getBytes(UTF_8));
        PodSet decoded = Json.decode(Json.object().set("template", tree.deepCopy()), PodSet.class);

        assertThat(new String(Json.bytes(Json.tree(decoded).path("template")), UTF_8))
                .isEqualTo(text);
        assertThat(tree.toString()).isEqualTo(text);
        assertThat(decoded.template().equals(Json.parse(text.getBytes(UTF_8)))).isTrue();
        assertThat(Patches.of(tree, edited -> edited.put("new", 1))).hasSize(1);
    }

    static Stream<Arguments> refused() {
        return Stream.of(
                argumentSet("too deep", "[".repeat(3_000_000), "nested more than 10000 levels deep"),
                argumentSet("cut short", nested(600).substring(0, 3100), "not valid JSON"),
                argumentSet("followed by more", nested(600) + "{}", "text after the first value"));
    }

    @ParameterizedTest
    @MethodSource("refused")
    void theRestIsRefusedWithItsCause(String text, String cause) {
        assertThatThrownBy(() -> Json.parse(text.getBytes(UTF_8)))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }
}
