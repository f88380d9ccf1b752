package dev.sluice.api.internal;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Quantity;
import java.util.Set;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * One form for what Kubernetes takes to be the same object. A Go client that reads and writes one leaves out empty
 * values, adds empty structs, and spells each quantity its own way.
 */
public final class CanonicalJson {
    private static final Set<String> QUANTITY_MAPS = Set.of("requests", "limits", "overhead");

    private CanonicalJson() {}

    /** Missing if nothing in it is set. */
    public static JsonNode of(JsonNode value) {
        return of(value, false);
    }

    private static JsonNode of(JsonNode value, boolean quantities) {
        JsonNode form;
        if (value.isObject()) {
            ObjectNode fields = Json.object();
            value.forEachEntry((name, field) -> of(
                            field,
                            (quantities && field.isValueNode())
                                    || QUANTITY_MAPS.contains(name)
                                    || name.equals("sizeLimit"))
                    .asOptional()
                    .ifPresent(kept -> fields.set(name, kept)));
            form = fields;
        } else if (value.isArray()) {
            ArrayNode items = Json.array();
            value.forEach(item -> items.add(of(item).asOptional().orElseGet(items::nullNode)));
            form = items;
        } else {
            return quantities && !value.isNull() ? quantity(value) : isZero(value) ? MissingNode.getInstance() : value;
        }
        return form.isEmpty() ? MissingNode.getInstance() : form;
    }

    private static boolean isZero(JsonNode scalar) {
        return scalar.isString() ? scalar.stringValue().isEmpty() : !scalar.asBoolean(false);
    }

    private static JsonNode quantity(JsonNode written) {
        try {
            return Json.tree(
                    Quantity.parse(written).value().stripTrailingZeros().toString());
        } catch (InvalidInputException malformed) {
            return written;
        }
    }
}
