package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import java.nio.charset.StandardCharsets;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** One mapping of a kubeconfig. A value of the wrong type is refused by its name, and paths start from its file's folder. */
record Fields(JsonNode node, Path file, String place) {
    InvalidInputException refusal(String field, String why) {
        return new InvalidInputException(file + ": " + place + field + ": " + why);
    }

    void require(boolean holds, String field, String rule) {
        if (!holds) {
            throw refusal(field, rule);
        }
    }

    /** As in Go, an empty value is an absent one. */
    boolean has(String field) {
        JsonNode value = node.path(field);
        return node.hasNonNull(field)
                && !(value.isContainer() ? value.isEmpty() : value.asString("").isEmpty());
    }

    String text(String field) {
        require(!node.hasNonNull(field) || node.path(field).isString(), field, "must be a string");
        return Json.text(node, field);
    }

    /** kubectl reads YAML 1.1, which has more words for true and false. */
    boolean flag(String field) {
        String word = has(field) ? node.path(field).asString("?") : "false";
        require(word.matches("(?i)true|yes|y|on|false|no|n|off"), field, "must be true or false");
        return word.matches("(?i)true|yes|y|on");
    }

    List<String> texts(String field) {
        JsonNode list = node.path(field);
        require(
                !node.hasNonNull(field) || (list.isArray() && list.valueStream().allMatch(JsonNode::isString)),
                field,
                "must be a list of strings");
        return Json.texts(list);
    }

    Fields section(String field) {
        require(!node.hasNonNull(field) || node.path(field).isObject(), field, "must be a mapping");
        return new Fields(node.path(field), file, place + field + ".");
    }

    List<Fields> sections(String field) {
        JsonNode list = node.path(field);
        require(
                !node.hasNonNull(field) || (list.isArray() && list.valueStream().allMatch(JsonNode::isObject)),
                field,
                "must be a list of mappings");
        return list.valueStream()
                .map(item -> new Fields(
                        item, file, place + field + "[" + item.path("name").asString("") + "]."))
                .toList();
    }

    Path path(String field) {
        try {
            // kubectl takes ".." off a relative path as it is written, and not after following a link.
            Path named = Path.of(text(field));
            return named.isAbsolute()
                    ? named
                    : file.toAbsolutePath().resolveSibling(named).normalize();
        } catch (InvalidPathException e) {
            throw refusal(field, "is not a path");
        }
    }

    String contentOf(String field) {
        Path named = path(field);
        try {
            return Yaml.readText(named);
        } catch (InvalidInputException e) {
            throw refusal(field, named + ": " + e.reason());
        }
    }

    /** From the file that the field names, or from its twin that ends in {@code -data}. Empty if it has neither. */
    String pem(String field) {
        String inline = field + "-data";
        require(!has(field) || !has(inline), field, "give either this or " + inline);
        try {
            return has(field)
                    ? contentOf(field)
                    : new String(
                            Base64.getDecoder().decode(text(inline).replaceAll("\\s", "")), StandardCharsets.UTF_8);
        } catch (IllegalArgumentException e) {
            throw refusal(inline, "is not base64");
        }
    }
}
