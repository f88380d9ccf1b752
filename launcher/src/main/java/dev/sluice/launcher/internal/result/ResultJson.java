package dev.sluice.launcher.internal.result;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import tools.jackson.core.JacksonException;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.core.json.JsonWriteFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** JSON as Python writes it, which may hold {@code NaN} and {@code Infinity}. A loss that diverged is a result too. */
public final class ResultJson {
    private static final JsonMapper MAPPER = JsonMapper.builder()
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .disable(JsonWriteFeature.WRITE_NAN_AS_STRINGS)
            .build();

    private ResultJson() {}

    public static JsonNode parse(String text) {
        try {
            return MAPPER.readTree(text);
        } catch (JacksonException e) {
            // The library's own message advises its settings, which a user cannot change.
            throw new InvalidInputException(
                    "not valid JSON: it goes wrong"
                            + (e.getLocation() == null || e.getLocation().getLineNr() < 1
                                    ? ""
                                    : " near line " + e.getLocation().getLineNr() + ", column "
                                            + e.getLocation().getColumnNr())
                            + " in " + Names.cut(text.replaceAll("\\s+", " "), 80)
                            + ". Write one value, as json.dump does",
                    e);
        }
    }

    /** On one line, with such numbers as they came. Any other writer puts them in quotes. */
    public static String write(JsonNode value) {
        return MAPPER.writeValueAsString(value);
    }
}
