package dev.sluice.webhook;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import java.util.Base64;
import java.util.List;
import java.util.function.BiConsumer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.exc.JsonNodeException;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** The request of an AdmissionReview. {@code old} is missing on creation. */
record Review(
        String uid,
        String group,
        String kind,
        String namespace,
        String username,
        List<String> groups,
        JsonNode object,
        JsonNode old) {
    static final String API_VERSION = "admission.k8s.io/v1";

    static Review parse(JsonNode review) {
        JsonNode request = review.path("request");
        if (!Json.text(review, "apiVersion").equals(API_VERSION)
                || Json.text(request, "uid").isEmpty()
                || !request.path("object").isObject()) {
            throw new InvalidInputException(
                    "expected an AdmissionReview of " + API_VERSION + " with request.uid and request.object");
        }
        return new Review(
                Json.text(request, "uid"),
                Json.textAt(request, "/kind/group"),
                Json.textAt(request, "/kind/kind"),
                Json.text(request, "namespace"),
                Json.textAt(request, "/userInfo/username"),
                Json.texts(request.at("/userInfo/groups")),
                request.path("object"),
                request.path("oldObject").isObject() ? request.path("oldObject") : MissingNode.getInstance());
    }

    boolean isAbout(ResourceType type) {
        return type.group().equals(group) && type.kind().equals(kind);
    }

    boolean isCreation() {
        return !old.isObject();
    }

    /** The review that the object would have had if a user had created it now. */
    Review asCreation(JsonNode written) {
        return new Review(uid, group, kind, namespace, "", List.of(), written, MissingNode.getInstance());
    }

    /** Runs a judge on a copy of the object, and answers with its findings and whatever it changed. */
    ObjectNode answer(BiConsumer<ObjectNode, Findings> judge) {
        var findings = new Findings();
        ArrayNode patch = Patches.of(object, edited -> collect(findings, () -> judge.accept(edited, findings)));
        ObjectNode review = Json.object(API_VERSION, "AdmissionReview");
        ObjectNode response = review.putObject("response")
                .put("uid", uid)
                .put("allowed", findings.errors().isEmpty());
        if (!findings.errors().isEmpty()) {
            response.putObject("status")
                    .put("code", 403)
                    .put("reason", "Forbidden")
                    .put("message", String.join("; ", findings.errors()));
        } else if (!patch.isEmpty()) {
            response.put("patchType", "JSONPatch")
                    .put("patch", Base64.getEncoder().encodeToString(Json.bytes(patch)));
        }
        if (!findings.warnings().isEmpty()) {
            response.set("warnings", Json.tree(findings.warnings()));
        }
        return review;
    }

    /** Runs a judge, and takes its failure to read the object as one more finding. */
    static void collect(Findings findings, Runnable judge) {
        try {
            judge.run();
        } catch (InvalidInputException invalid) {
            findings.error(invalid.reason());
        } catch (JsonNodeException misshapen) {
            // A mutating webhook runs before the schema is checked, so a field may have any type.
            findings.error("a field has the wrong type: " + misshapen.getOriginalMessage());
        }
    }
}
