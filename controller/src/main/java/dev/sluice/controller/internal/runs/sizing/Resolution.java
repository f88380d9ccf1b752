package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Pool;
import dev.sluice.jobs.internal.tekton.DefinitionSummary;
import dev.sluice.jobs.internal.tekton.RunProgress;
import java.util.Base64;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * A ResolutionRequest of Sluice's.
 *
 * @param answer null until a resolver has given one
 * @param failure Tekton's message, if the request has failed
 */
record Resolution(
        Meta metadata, @Nullable Answer answer, @Nullable String failure) implements Resource {
    static final ResourceType TYPE =
            new ResourceType("resolution.tekton.dev", "v1beta1", "ResolutionRequest", "resolutionrequests");

    /** A fetched file. It is read when a run first needs it, off the control thread, and only its summary is kept. */
    static final class Answer {
        private final String digest;
        private String data;
        private @Nullable JsonNode summary;
        private @Nullable String problem;

        private Answer(String data) {
            this.data = data;
            digest = Names.digest("SHA-256", data);
        }

        /** One that is no definition is an {@link InvalidInputException}. */
        synchronized JsonNode summary() {
            if (summary == null && problem == null) {
                try {
                    summary = DefinitionSummary.read(Base64.getMimeDecoder().decode(data));
                } catch (InvalidInputException | IllegalArgumentException unreadable) {
                    problem = String.valueOf(unreadable.getMessage());
                }
                data = "";
            }
            if (summary == null) {
                throw new InvalidInputException(requireNonNull(problem));
            }
            return summary;
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Answer answer && digest.equals(answer.digest);
        }

        @Override
        public int hashCode() {
            return digest.hashCode();
        }
    }

    /** Many runs fetch the same file, so {@code answers} keeps one copy of each. */
    static Resolution of(JsonNode request, Pool answers) {
        JsonNode verdict = RunProgress.verdict(request).orElse(MissingNode.getInstance());
        String status = Json.text(verdict, "status");
        return new Resolution(
                Meta.of(request).slim(Map.of()),
                status.equals("True") ? answers.shared(new Answer(Json.textAt(request, "/status/data"))) : null,
                status.equals("False") ? Names.cut(Json.text(verdict, "message"), 700) : null);
    }
}
