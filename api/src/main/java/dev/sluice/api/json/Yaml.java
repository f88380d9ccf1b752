package dev.sluice.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.internal.Texts;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import tools.jackson.core.JacksonException;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLAnchorReplayingFactory;
import tools.jackson.dataformat.yaml.YAMLMapper;
import tools.jackson.dataformat.yaml.YAMLWriteFeature;

/** Reads YAML as editors save it, and writes it as Kubernetes manifests look. */
public final class Yaml {
    public static final int MAX_FILE_BYTES = 1 << 20;

    private static final YAMLMapper READER = YAMLMapper.builder(new YAMLAnchorReplayingFactory())
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .build();
    private static final YAMLMapper WRITER = YAMLMapper.builder()
            .disable(YAMLWriteFeature.WRITE_DOC_START_MARKER)
            .disable(YAMLWriteFeature.SPLIT_LINES)
            .build();

    private Yaml() {}

    public static List<JsonNode> parseAll(String text) {
        return parseAll(text, 0);
    }

    /** For a part of a file that has so many lines before it. */
    static List<JsonNode> parseAll(String text, long linesBefore) {
        try (var documents = READER.readerFor(JsonNode.class).<JsonNode>readValues(readerOf(withoutJsonTabs(text)))) {
            return documents.readAll().stream()
                    .filter(document -> document != null
                            && !document.isNull()
                            && !document.stringValue("-").isEmpty())
                    .toList();
        } catch (JacksonException e) {
            String line = e.getLocation() == null
                    ? ""
                    : " near line " + (linesBefore + e.getLocation().getLineNr());
            throw new InvalidInputException(
                    "not valid YAML" + line + ": " + e.getOriginalMessage().strip(), e);
        }
    }

    /** YAML forbids indenting with tabs, and JSON does not. No JSON string has a tab that is not escaped. */
    private static String withoutJsonTabs(String text) {
        if (text.indexOf('\t') < 0 || !text.stripLeading().startsWith("{")) {
            return text;
        }
        try {
            Json.parse(text.getBytes(UTF_8));
            return text.replace('\t', ' ');
        } catch (InvalidInputException notJson) {
            return text;
        }
    }

    /** SnakeYAML crashes if its buffer ends in the middle of a character such as an emoji, so this never fills it so. */
    public static Reader readerOf(String text) {
        return new StringReader(text) {
            @Override
            public int read(char[] buffer, int offset, int length) throws IOException {
                int count = super.read(buffer, offset, length);
                return count > 1 && Character.isHighSurrogate(buffer[offset + count - 1])
                        ? count + (int) skip(-1)
                        : count;
            }
        };
    }

    /** Reads the one mapping in a text. A text with nothing in it is an empty mapping. */
    public static ObjectNode parse(String text) {
        List<JsonNode> documents = parseAll(text);
        if (documents.isEmpty()) {
            return Json.object();
        }
        if (documents.size() == 1 && documents.get(0) instanceof ObjectNode mapping) {
            return mapping;
        }
        throw new InvalidInputException("expected one YAML document of fields and values");
    }

    public static String write(JsonNode tree) {
        return WRITER.writeValueAsString(tree);
    }

    /** The text of a file in UTF-8, or in UTF-16 with a byte-order mark. */
    public static String readText(Path file) {
        return readText(file, MAX_FILE_BYTES);
    }

    public static String readText(Path file, int maxBytes) {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = Files.size(file) > maxBytes ? null : in.readNBytes(maxBytes + 1);
            if (bytes == null || bytes.length > maxBytes) {
                throw new InvalidInputException("the file is larger than " + (maxBytes >> 20) + " MiB");
            }
            return Texts.decode(bytes)
                    .orElseThrow(() -> new InvalidInputException("the file is not UTF-8 text; save it as UTF-8"));
        } catch (NoSuchFileException e) {
            throw new InvalidInputException("no such file", e);
        } catch (IOException e) {
            throw new InvalidInputException("cannot read the file: " + e, e);
        }
    }
}
