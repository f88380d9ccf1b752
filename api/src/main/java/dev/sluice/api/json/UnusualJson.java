package dev.sluice.api.json;

import static java.util.Objects.requireNonNull;

import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.TokenStreamFactory;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/**
 * Reads JSON that the API server stores and a common parser refuses: keys of any length, nested up to 10,000 deep.
 * Walking so deep a tree would overflow the stack, so its lowest parts stay text, which is written back as it came.
 */
final class UnusualJson {
    static final int DEEPEST_READ = 200;

    private static final int API_SERVERS_DEPTH = 10_000;
    /** A list, an event or a review puts a few levels around an object. */
    private static final int WRAPPING = 10;

    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    // A table of names outlives each parser, and long ones would fill the heap.
    private static final JsonFactory FACTORY = JsonFactory.builder()
            .disable(TokenStreamFactory.Feature.CANONICALIZE_PROPERTY_NAMES)
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNameLength(Integer.MAX_VALUE)
                    .maxNestingDepth(Integer.MAX_VALUE)
                    .build())
            .build();

    private final String text;
    private final JsonParser parser;

    private UnusualJson(String text, JsonParser parser) {
        this.text = text;
        this.parser = parser;
    }

    static JsonNode parse(String text) {
        try (JsonParser parser = FACTORY.createParser(ObjectReadContext.empty(), text)) {
            parser.nextToken();
            JsonNode tree = new UnusualJson(text, parser).value(0);
            if (parser.nextToken() != null) {
                throw new InvalidInputException("not valid JSON: there is text after the first value");
            }
            return tree;
        }
    }

    private JsonNode value(int depth) {
        JsonToken token = requireNonNull(parser.currentToken());
        if (token.isStructStart() && depth == DEEPEST_READ) {
            return unread();
        }
        return switch (token) {
            case START_OBJECT -> {
                ObjectNode object = NODES.objectNode();
                while (parser.nextToken() != JsonToken.END_OBJECT) {
                    String name = parser.currentName();
                    parser.nextToken();
                    object.set(name, value(depth + 1));
                }
                yield object;
            }
            case START_ARRAY -> {
                ArrayNode array = NODES.arrayNode();
                while (parser.nextToken() != JsonToken.END_ARRAY) {
                    array.add(value(depth + 1));
                }
                yield array;
            }
            case VALUE_STRING -> NODES.stringNode(parser.getString());
            case VALUE_NUMBER_INT ->
                switch (parser.getNumberType()) {
                    case INT -> NODES.numberNode(parser.getIntValue());
                    case LONG -> NODES.numberNode(parser.getLongValue());
                    default -> NODES.numberNode(parser.getBigIntegerValue());
                };
            case VALUE_NUMBER_FLOAT -> NODES.numberNode(parser.getDoubleValue());
            case VALUE_TRUE, VALUE_FALSE -> NODES.booleanNode(parser.getBooleanValue());
            default -> NODES.nullNode();
        };
    }

    private JsonNode unread() {
        int start = (int) parser.currentTokenLocation().getCharOffset();
        for (int depth = DEEPEST_READ + 1; depth > DEEPEST_READ; ) {
            JsonToken token = requireNonNull(parser.nextToken());
            depth += (token.isStructStart() ? 1 : 0) - (token.isStructEnd() ? 1 : 0);
            if (depth > API_SERVERS_DEPTH + WRAPPING) {
                throw new InvalidInputException("it is nested more than " + API_SERVERS_DEPTH + " levels deep");
            }
        }
        int end = (int) parser.currentTokenLocation().getCharOffset() + 1;
        return NODES.rawValueNode(new RawValue(text.substring(start, end)));
    }
}
