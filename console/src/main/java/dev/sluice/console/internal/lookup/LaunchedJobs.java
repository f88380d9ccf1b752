package dev.sluice.console.internal.lookup;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Reader;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Request;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Knows TaskGroups as the launcher's commands do: by the id that {@code launch} printed, or by the name in their file. */
public record LaunchedJobs(Reader reader) {
    private static final String ID = "launcher.sluice.dev/id";
    private static final String USER = "launcher.sluice.dev/user";

    /** An id is anyone's. Of the user's own jobs with that name, the newest counts, if the others have ended. */
    Optional<JsonNode> find(String text) {
        try {
            List<JsonNode> byId = text.matches("[0-9a-f]{8}") ? list(ID + "=" + text) : List.of();
            List<JsonNode> found = (byId.isEmpty()
                            ? list(USER + "=" + userLabel()).stream()
                                    .filter(group ->
                                            Json.textAt(group, "/spec/title").equals(text))
                            : byId.stream())
                    .sorted(Comparator.comparing((JsonNode group) -> JobWorkloads.submittedAt(Meta.of(group)))
                            .reversed())
                    .toList();
            if (found.stream().skip(1).anyMatch(LaunchedJobs::isOpen)) {
                throw new InvalidInputException("you have several jobs named \"" + TextTable.printable(text)
                        + "\". Give an id, as `sluice jobs list` shows them");
            }
            return found.stream().findFirst();
        } catch (ApiException e) {
            if (e.code() == 403 || e.code() == 404) {
                return Optional.empty();
            }
            throw e;
        }
    }

    private static boolean isOpen(JsonNode group) {
        return KindRegistry.BUILT_IN
                .adapterOf(group)
                .flatMap(kind -> kind.ending(group))
                .isEmpty();
    }

    private List<JsonNode> list(String selector) {
        return reader.list(ResourceType.TASK_GROUP, reader.namespace(), selector);
    }

    /** Whether it is the user's own or nobody's, or the user may stop everyone's. */
    public boolean mayCancel(Meta group) {
        if (!group.labels().containsKey(USER)
                || userLabel().equals(group.labels().get(USER))) {
            return true;
        }
        ObjectNode allUsers = Json.object()
                .put("namespace", group.namespace())
                .put("group", ResourceType.TASK_GROUP.group())
                .put("resource", ResourceType.TASK_GROUP.plural())
                .put("subresource", "all-users")
                .put("verb", "delete");
        return review(
                        "authorization.k8s.io/v1",
                        "SelfSubjectAccessReview",
                        Json.object().set("resourceAttributes", allUsers))
                .path("allowed")
                .booleanValue(false);
    }

    private String userLabel() {
        JsonNode status = review("authentication.k8s.io/v1", "SelfSubjectReview", null);
        return Names.digest("SHA-256", Json.textAt(status, "/userInfo/username"))
                .substring(0, 40);
    }

    private JsonNode review(String apiVersion, String kind, @Nullable JsonNode spec) {
        ObjectNode review = Json.object(apiVersion, kind);
        Optional.ofNullable(spec).ifPresent(given -> review.set("spec", given));
        return reader.client()
                .call(Request.post("/apis/" + apiVersion + "/" + kind.toLowerCase(Locale.ROOT) + "s", review))
                .path("status");
    }
}
