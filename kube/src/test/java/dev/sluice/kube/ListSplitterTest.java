package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

class ListSplitterTest {
    private static final List<String> TEXTS = List.of("", "]", "}{", "\"", "\\", "\\\"[", "€", "items");

    private static JsonNode draw(Random random, int depth) {
        return switch (random.nextInt(depth > 3 ? 2 : 4)) {
            case 0 -> Json.tree(TEXTS.get(random.nextInt(TEXTS.size())));
            case 1 -> Json.tree(random.nextInt());
            case 2 -> Json.array().add(draw(random, depth + 1)).add(draw(random, depth + 1));
            default -> Json.object().set(TEXTS.get(random.nextInt(TEXTS.size())), draw(random, depth + 1));
        };
    }

    @Test
    void aListCutAnywhereGivesTheSameItemsAndTheSameRest() {
        for (int seed = 0; seed < 500; seed++) {
            var random = new Random(seed);
            ObjectNode list = Json.object().set("before", Json.object().set("x", draw(random, 0)));
            ArrayNode items = list.putArray("items");
            IntStream.range(0, random.nextInt(5)).forEach(i -> items.addObject().set("spec", draw(random, 0)));
            list.putObject("metadata").set("x", draw(random, 0));
            byte[] bytes = (random.nextBoolean() ? list.toString() : list.toPrettyString()).getBytes(UTF_8);
            ArrayNode heard = Json.array();
            var splitter = new ListSplitter(item -> heard.add(Json.parse(item)));

            for (int from = 0, to; from < bytes.length; from = to) {
                to = Math.min(bytes.length, from + 1 + random.nextInt(1 + seed % 60));
                splitter.accept(Arrays.copyOfRange(bytes, from, to));
            }

            assertThat(heard).as("seed %d", seed).isEqualTo(items);
            assertThat(Json.parse(splitter.rest())).as("seed %d", seed).isEqualTo(list.set("items", Json.array()));
        }
    }
}
