package dev.sluice.webhook;

import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.internal.Nesting;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Answers the API server's requests to convert between versions. */
final class ConversionReviews {
    private static final String API_VERSION = "apiextensions.k8s.io/v1";

    private ConversionReviews() {}

    static ObjectNode answer(JsonNode review) {
        JsonNode request = review.path("request");
        if (!Json.text(review, "apiVersion").equals(API_VERSION)
                || !request.path("objects").isArray()) {
            throw new InvalidInputException("expected a ConversionReview of " + API_VERSION + " with request.objects");
        }
        ObjectNode answer = Json.object(API_VERSION, "ConversionReview");
        ObjectNode response = answer.putObject("response").put("uid", Json.text(request, "uid"));
        try {
            for (JsonNode object : request.path("objects")) {
                Nesting.cut(object);
                Conversion.convertStored(Json.objectAt(object, ""), Json.text(request, "desiredAPIVersion"));
            }
            response.set("convertedObjects", request.path("objects"));
            response.putObject("result").put("status", "Success");
        } catch (InvalidInputException invalid) {
            response.putObject("result").put("status", "Failure").put("message", invalid.reason());
        }
        return answer;
    }
}
