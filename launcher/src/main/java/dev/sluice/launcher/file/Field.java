package dev.sluice.launcher.file;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.text.TextTable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.common.FlowStyle;
import org.snakeyaml.engine.v2.common.ScalarStyle;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;
import org.snakeyaml.engine.v2.nodes.Tag;
import org.snakeyaml.engine.v2.schema.CoreSchema;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A value in a task file, with its place. Scalars keep their text, so that {@code 3.10} and {@code 010} stay as written. */
public final class Field {
    /** Aliases can make a small file stand for an endless tree. */
    private static final int MAX_VALUES = 20_000;

    private static final int MAX_DEPTH = 40;

    private final @Nullable Node node;
    private final String file;
    private final int line;
    private final String path;

    /** Set in a map or a list that was put together here, whose parts keep the places that they came from. */
    private final @Nullable Map<String, Field> madeEntries;

    private final @Nullable List<Field> madeItems;

    private Field(@Nullable Node node, String file, int line, String path) {
        this(node, file, line, path, null, null);
    }

    private Field(
            @Nullable Node node,
            String file,
            int line,
            String path,
            @Nullable Map<String, Field> madeEntries,
            @Nullable List<Field> madeItems) {
        this.madeEntries = madeEntries;
        this.madeItems = madeItems;
        this.node = node;
        this.file = file;
        this.line = line;
        this.path = path;
    }

    /** The documents that are not empty. */
    static List<Field> documents(String text, String file) {
        var documents = new ArrayList<Field>();
        try {
            for (Node node : new Compose(
                            LoadSettings.builder().setSchema(new CoreSchema()).build())
                    .composeAllFromReader(Yaml.readerOf(text.replace("\r\n", "\n")))) {
                documents.add(new Field(node, file, lineOf(node), ""));
            }
        } catch (MarkedYamlEngineException e) {
            throw new InvalidInputException(
                    file
                            + e.getProblemMark()
                                    .map(mark -> ":" + (mark.getLine() + 1))
                                    .orElse("") + ": not valid YAML: " + e.getProblem(),
                    e);
        } catch (YamlEngineException | StackOverflowError e) {
            throw new InvalidInputException(
                    file + ": not valid YAML: " + requireNonNullElse(e.getMessage(), "it nests too deeply"), e);
        }
        documents.removeIf(Field::isAbsent);
        return documents;
    }

    static Field of(JsonNode json, String source) {
        return new Field(nodeOf(json), source, 0, "");
    }

    private static Node nodeOf(JsonNode json) {
        if (json.isObject()) {
            return new MappingNode(
                    Tag.MAP,
                    json.properties().stream()
                            .map(entry -> new NodeTuple(nodeOf(Json.tree(entry.getKey())), nodeOf(entry.getValue())))
                            .toList(),
                    FlowStyle.FLOW);
        }
        if (json.isArray()) {
            return new SequenceNode(
                    Tag.SEQ, json.valueStream().map(Field::nodeOf).toList(), FlowStyle.FLOW);
        }
        return new ScalarNode(
                json.isNull() ? Tag.NULL : json.isNumber() ? Tag.FLOAT : json.isBoolean() ? Tag.BOOL : Tag.STR,
                json.asString(""),
                ScalarStyle.PLAIN);
    }

    private static int lineOf(Node node) {
        return node.getStartMark().map(mark -> mark.getLine() + 1).orElse(0);
    }

    public String place() {
        return file + (line == 0 ? "" : ":" + line) + (path.isEmpty() ? "" : ": " + path);
    }

    public InvalidInputException refusal(String cause) {
        return new InvalidInputException(TextTable.printable(place() + ": " + cause));
    }

    public void require(boolean holds, String cause) {
        if (!holds) {
            throw refusal(cause);
        }
    }

    boolean isAbsent() {
        return node == null || node.getTag().equals(Tag.NULL);
    }

    boolean isMap() {
        return node instanceof MappingNode;
    }

    boolean isList() {
        return node instanceof SequenceNode;
    }

    /** Empty if absent. */
    public String text() {
        if (isAbsent()) {
            return "";
        }
        if (!(node instanceof ScalarNode scalar)) {
            throw refusal("must be a single value, not a " + (isMap() ? "map" : "list"));
        }
        require(scalar.getValue().indexOf(0) < 0, "must not contain a NUL character");
        return scalar.getValue();
    }

    int whole(int least, int most, int absent) {
        if (isAbsent()) {
            return absent;
        }
        String text = text().strip();
        require(
                text.matches("[-+]?[0-9]{1,10}") && Long.parseLong(text) >= least && Long.parseLong(text) <= most,
                "must be a whole number from " + least + " to " + most + ", not \"" + text + "\"");
        return Integer.parseInt(text);
    }

    /** A single value is a list of one. */
    List<Field> items() {
        if (madeItems != null) {
            return madeItems;
        }
        return node instanceof SequenceNode list
                ? list.getValue().stream()
                        .map(item -> new Field(item, file, lineOf(item), path))
                        .toList()
                : isAbsent() ? List.of() : List.of(this);
    }

    Map<String, Field> entries() {
        if (madeEntries != null) {
            return new LinkedHashMap<>(madeEntries);
        }
        var entries = new LinkedHashMap<String, Field>();
        if (isAbsent()) {
            return entries;
        }
        if (!(node instanceof MappingNode map)) {
            throw refusal("must be a map of keys and values");
        }
        for (NodeTuple entry : map.getValue()) {
            int at = lineOf(entry.getKeyNode());
            String key = entry.getKeyNode() instanceof ScalarNode scalar
                    ? scalar.getValue()
                    : new Field(entry.getKeyNode(), file, at, path).text();
            var value = new Field(entry.getValueNode(), file, at, path.isEmpty() ? key : path + "." + key);
            value.require(entries.put(key, value) == null, "is given twice");
        }
        return entries;
    }

    Field get(String key) {
        return entries().getOrDefault(key, new Field(null, file, line, path.isEmpty() ? key : path + "." + key));
    }

    /** This map with another value under a path of keys, which are separated by dots. */
    Field with(String keys, Field value) {
        String[] parts = keys.split("\\.", 2);
        Map<String, Field> entries = entries();
        entries.put(parts[0], parts.length == 1 ? value : get(parts[0]).with(parts[1], value));
        return withEntries(entries);
    }

    Field without(String key) {
        Map<String, Field> entries = entries();
        entries.remove(key);
        return withEntries(entries);
    }

    private Field withEntries(Map<String, Field> entries) {
        return new Field(nodeOf(Json.object()), file, line, path, entries, null);
    }

    Field withItems(List<Field> items) {
        return new Field(nodeOf(Json.array()), file, line, path, null, items);
    }

    Field withText(String text) {
        return new Field(nodeOf(Json.tree(text)), file, line, path);
    }

    Field or(Field fallback) {
        return isAbsent() ? fallback : this;
    }

    /** The keys are separated by spaces. */
    Field only(String keys) {
        List<String> known = List.of(keys.split(" ", -1));
        entries()
                .forEach((key, value) -> value.require(
                        known.contains(key), "unknown key. The keys here are " + String.join(", ", known)));
        return this;
    }

    JsonNode json() {
        return json(new AtomicInteger(MAX_VALUES), 0);
    }

    private JsonNode json(AtomicInteger budget, int depth) {
        require(budget.decrementAndGet() > 0 && depth < MAX_DEPTH, "is too large or nests too deeply");
        if (isMap()) {
            ObjectNode object = Json.object();
            entries().forEach((key, value) -> {
                if (!value.isAbsent()) {
                    object.set(key, value.json(budget, depth + 1));
                }
            });
            return object;
        }
        if (isList()) {
            return Json.array()
                    .addAll(items().stream()
                            .map(item -> item.json(budget, depth + 1))
                            .toList());
        }
        Tag tag = requireNonNull(node).getTag();
        if (tag.equals(Tag.BOOL)) {
            return Json.tree(Boolean.parseBoolean(text()));
        }
        if (tag.equals(Tag.INT) && text().matches("0o?[0-7]{1,9}")) {
            // Kubernetes reads a file mode such as 0644 as octal.
            return Json.tree(Integer.parseInt(text().replace("o", ""), 8));
        }
        return (tag.equals(Tag.INT) || tag.equals(Tag.FLOAT)) && text().matches("-?(0|[1-9][0-9]{0,17})(\\.[0-9]+)?")
                ? Json.parse(text().getBytes(UTF_8))
                : Json.tree(text());
    }
}
