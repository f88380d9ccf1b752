package dev.sluice.console.internal.dashboard;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.internal.overview.Overviews;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;

/** Who is looking, and which parts of the dashboard are of use to them. */
final class Session {
    private static final ResourceType SELF =
            new ResourceType("authentication.k8s.io", "v1", "SelfSubjectReview", "selfsubjectreviews");
    private static final Pattern SERVICE_ACCOUNT = Pattern.compile("system:serviceaccount:([^:]+):.*");

    private Session() {}

    static JsonNode of(Question question, boolean signedIn) {
        ApiClient client = question.client();
        Function<Kind, CompletableFuture<Reply>> first =
                kind -> client.send(Request.get(kind.type().collection("") + "?limit=1"));
        CompletableFuture<Reply> topologies = first.apply(Kind.TOPOLOGY);
        CompletableFuture<Reply> workers = first.apply(Kind.MULTI_KUEUE_CLUSTER);
        CompletableFuture<Reply> everywhere = client.send(Overviews.request("", "evictions", Map.of("limit", "0")));
        String user = Json.textAt(
                client.call(Request.post(SELF.collection(""), Json.object(SELF.apiVersion(), SELF.kind()))),
                "/status/userInfo/username");
        Matcher account = SERVICE_ACCOUNT.matcher(user);
        // The namespace of a shared dashboard is Sluice's own, and says nothing of a viewer's.
        String namespace = !signedIn ? question.usualNamespace() : account.matches() ? account.group(1) : "";
        return Json.object()
                .put("user", user)
                .put("signedIn", signedIn)
                .put("server", signedIn ? "" : client.server())
                .put("namespace", namespace)
                .put("seesAllNamespaces", everywhere.join().code() != 403)
                .put("hasTopologies", !topologies.join().body().path("items").isEmpty())
                .put("hasWorkers", !workers.join().body().path("items").isEmpty());
    }
}
