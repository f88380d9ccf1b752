package dev.sluice.api.json;

import dev.sluice.api.meta.Key;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** One Kubernetes object from a user's file, and where in the file it starts. */
public record Manifest(ObjectNode object, String place) {
    private static final int MAX_FILE_BYTES = 32 << 20;
    private static final Pattern DOCUMENT_START = Pattern.compile("(?m)^(?=---(\\s|$))");
    private static final Pattern CONTENT = Pattern.compile("(?m)^(---)?[ \\t]*(?!---)[^#\\s]");

    /** Empty documents are passed over, and a {@code List} gives its items. */
    public static List<Manifest> readAll(Path file) {
        String text = InvalidInputException.at(file.toString(), () -> Yaml.readText(file, MAX_FILE_BYTES));
        var manifests = new ArrayList<Manifest>();
        long linesBefore = 0;
        for (String document : DOCUMENT_START.split(text, -1)) {
            Matcher content = CONTENT.matcher(document);
            String place = file + ":"
                    + (linesBefore
                            + (content.find()
                                    ? document.substring(0, content.end())
                                            .lines()
                                            .count()
                                    : 1));
            long offset = linesBefore;
            for (JsonNode tree : InvalidInputException.at(file.toString(), () -> Yaml.parseAll(document, offset))) {
                for (JsonNode item : Json.text(tree, "kind").endsWith("List") ? tree.path("items") : List.of(tree)) {
                    if (!(item instanceof ObjectNode object)
                            || Json.text(item, "kind").isEmpty()
                            || Json.text(item, "apiVersion").isEmpty()) {
                        throw new InvalidInputException(
                                place + ": not a Kubernetes object: it needs an apiVersion and a kind");
                    }
                    manifests.add(new Manifest(object, place));
                }
            }
            linesBefore += document.lines().count();
        }
        return manifests;
    }

    /** Runs a reader, and puts the file, the line and the object in front of its complaint. */
    public <T> T read(Supplier<T> reader) {
        return InvalidInputException.at(
                place + ": " + Json.text(object, "kind") + " " + Key.of(object).name()
                        + Json.textAt(object, "/metadata/generateName"),
                reader);
    }
}
