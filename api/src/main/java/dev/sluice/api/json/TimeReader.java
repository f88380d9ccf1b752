package dev.sluice.api.json;

import dev.sluice.api.json.internal.Timestamps;
import java.time.Instant;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ext.javatime.deser.InstantDeserializer;

/** Jackson's own reader of times, with a short way for the form in which Kubernetes writes them. */
final class TimeReader extends ValueDeserializer<Instant> {
    @Override
    public Instant deserialize(JsonParser parser, DeserializationContext context) {
        Instant usual = parser.hasToken(JsonToken.VALUE_STRING) ? Timestamps.parseUsual(parser.getString()) : null;
        return usual != null ? usual : InstantDeserializer.INSTANT.deserialize(parser, context);
    }
}
