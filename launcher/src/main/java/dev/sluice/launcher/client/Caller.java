package dev.sluice.launcher.client;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.group.Marks;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Who asks, and where. Calls block. */
public record Caller(ApiClient client, String namespace, String user) {
    /** As the user that the cluster takes the client for. */
    public static Caller of(ApiClient client, String namespace) {
        JsonNode review = client.call(Request.post(
                "/apis/authentication.k8s.io/v1/selfsubjectreviews",
                Json.object("authentication.k8s.io/v1", "SelfSubjectReview")));
        return new Caller(client, namespace, Json.textAt(review, "/status/userInfo/username"));
    }

    static String newId() {
        return UUID.randomUUID().toString().substring(0, 8);
    }

    private String userLabel() {
        return Names.digest("SHA-256", user).substring(0, 40);
    }

    Key key(String name) {
        return new Key(namespace, name);
    }

    /** A new object of this user's, named after its title and its id. */
    ObjectNode newObject(ResourceType type, String title, String id) {
        ObjectNode object = type.named(key(TaskFile.dnsName(title) + "-" + id));
        object.withObject("/metadata/labels").put(Marks.ID, id).put(Marks.USER, userLabel());
        object.withObject("/metadata/annotations").put(Marks.USER, user);
        return object;
    }

    boolean owns(Meta object) {
        return userLabel().equals(object.labels().get(Marks.USER));
    }

    /** Newest first. */
    List<JsonNode> list(ResourceType type, boolean ofAllUsers) {
        if (ofAllUsers) {
            requireAllUsers("list");
        }
        return client.list(type, namespace, ofAllUsers ? "" : Marks.USER + "=" + userLabel()).stream()
                .sorted(Comparator.comparing((JsonNode object) -> Json.textAt(object, "/metadata/creationTimestamp"))
                        .thenComparing(object -> Json.text(object.at("/metadata/annotations"), Keys.SUBMITTED_AT))
                        .reversed())
                .toList();
    }

    Optional<JsonNode> findById(ResourceType type, String id) {
        return id.matches("[0-9a-f]{8}")
                ? client.list(type, namespace, Marks.ID + "=" + id + "," + Marks.USER + "=" + userLabel()).stream()
                        .findFirst()
                : Optional.empty();
    }

    void requireAllUsers(String verb) {
        ObjectNode review = Json.object("authorization.k8s.io/v1", "SelfSubjectAccessReview");
        review.withObject("/spec/resourceAttributes")
                .put("namespace", namespace)
                .put("group", ResourceType.TASK_GROUP.group())
                .put("resource", ResourceType.TASK_GROUP.plural())
                .put("subresource", "all-users")
                .put("verb", verb);
        if (!client.call(Request.post("/apis/authorization.k8s.io/v1/selfsubjectaccessreviews", review))
                .at("/status/allowed")
                .booleanValue(false)) {
            throw new StatusException(
                    403,
                    "all users' objects need the permission to " + verb
                            + " taskgroups/all-users, which launcher-all-users-role gives");
        }
    }

    /** What the API server finds wrong with the object is the user's to correct. */
    JsonNode create(ResourceType type, ObjectNode object, boolean dryRun) {
        Request request = Request.post(type.collection(namespace) + (dryRun ? "?dryRun=All" : ""), object);
        Reply reply = client.send(request).join();
        if (reply.code() == 400
                || reply.code() == 422
                || (reply.code() == 403 && reply.problem().startsWith("admission webhook"))) {
            throw new InvalidInputException(Json.text(reply.body(), "message"));
        }
        if (reply.code() == 404) {
            throw new InvalidInputException(
                    "the cluster has no namespace " + namespace + ", or no kind " + type.kind());
        }
        if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
        return reply.body();
    }
}
