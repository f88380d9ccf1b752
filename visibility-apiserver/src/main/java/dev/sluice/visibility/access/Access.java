package dev.sluice.visibility.access;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.serving.Requests;
import io.vertx.core.Future;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.security.cert.X509Certificate;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Route handlers that authenticate and authorize by delegating to the cluster. */
public final class Access implements Watcher.Listener {
    /** The ConfigMap that this listens to. */
    public static final Key TRUST = new Key("kube-system", "extension-apiserver-authentication");

    private static final Logger LOG = LoggerFactory.getLogger(Access.class);
    private static final String USER = "user";
    private static final String BEARER = "Bearer ";

    private final Reviews tokens;
    private final Reviews permissions;
    private volatile ClusterTrust trust = ClusterTrust.NOBODY;

    public Access(ApiClient client, InstantSource clock) {
        tokens = new Reviews(
                client, new ResourceType("authentication.k8s.io", "v1", "TokenReview", "tokenreviews"), clock);
        permissions = new Reviews(
                client,
                new ResourceType("authorization.k8s.io", "v1", "SubjectAccessReview", "subjectaccessreviews"),
                clock);
    }

    @Override
    public void listed(Iterable<JsonNode> objects, boolean firstPage) {
        objects.forEach(object -> changed(object, false));
    }

    @Override
    public void listEnded(String version) {}

    @Override
    public void changed(JsonNode configMap, boolean deleted) {
        try {
            trust = deleted ? ClusterTrust.NOBODY : new ClusterTrust(configMap.path("data"));
        } catch (InvalidInputException e) {
            LOG.error("Keeping the CAs known so far, because ConfigMap {} is malformed: {}", TRUST, e.reason());
        }
    }

    public void authenticate(RoutingContext context) {
        Requests.pause(context);
        proceedAfter(context, identify(context.request()).thenAccept(user -> {
            context.put(USER, user);
            Requests.setUser(context, user.name());
        }));
    }

    private CompletableFuture<User> identify(HttpServerRequest request) {
        Optional<User> byCertificate = trust.identify(chainOf(request), request.headers());
        if (byCertificate.isPresent()) {
            return completedFuture(byCertificate.get());
        }
        String header = requireNonNullElse(request.getHeader("Authorization"), "");
        if (!header.regionMatches(true, 0, BEARER, 0, BEARER.length())
                || header.substring(BEARER.length()).isBlank()) {
            throw new StatusException(401, "Unauthorized");
        }
        return tokens.ask(
                        request.remoteAddress().hostAddress(),
                        Json.object()
                                .put("token", header.substring(BEARER.length()).strip()))
                .thenApply(status -> {
                    if (!status.path("authenticated").booleanValue(false)) {
                        throw new StatusException(401, "Unauthorized");
                    }
                    JsonNode user = status.path("user");
                    var extra = new TreeMap<String, List<String>>();
                    user.path("extra")
                            .properties()
                            .forEach(entry -> extra.put(entry.getKey(), Json.texts(entry.getValue())));
                    return new User(
                            Json.text(user, "username"),
                            Json.text(user, "uid"),
                            Json.texts(user.path("groups")),
                            extra);
                });
    }

    private static X509Certificate[] chainOf(HttpServerRequest request) {
        try {
            return request.connection().peerCertificates().stream()
                    .map(X509Certificate.class::cast)
                    .toArray(X509Certificate[]::new);
        } catch (SSLPeerUnverifiedException noCertificate) {
            return new X509Certificate[0];
        }
    }

    /** Lets through those who may get the request's path, for routes that are no resource. */
    public void authorizePath(RoutingContext context) {
        String path = context.normalizedPath();
        authorize(context, "get", "nonResourceAttributes", Json.object().put("path", path), "path \"" + path + "\"");
    }

    /** Lets through those who may get, or with POST create, this subresource of this object. */
    public void authorizeResource(RoutingContext context, ResourceType type, Key key, String subresource) {
        authorize(
                context, context.request().method().equals(HttpMethod.POST) ? "create" : "get", type, key, subresource);
    }

    /** Lets through those who may list a type in a namespace, or in all for the empty name. */
    public void authorizeList(RoutingContext context, ResourceType type, String namespace) {
        authorize(context, "list", type, new Key(namespace, ""), "");
    }

    private void authorize(RoutingContext context, String verb, ResourceType type, Key key, String subresource) {
        ObjectNode attributes = Json.object()
                .put("group", type.group())
                .put("version", type.version())
                .put("resource", type.plural())
                .put("subresource", subresource)
                .put("namespace", key.namespace())
                .put("name", key.name());
        String scope =
                key.namespace().isEmpty() ? "at the cluster scope" : "in the namespace \"" + key.namespace() + "\"";
        authorize(
                context,
                verb,
                "resourceAttributes",
                attributes,
                "resource \"%s%s\" in API group \"%s\" %s"
                        .formatted(type.plural(), subresource.isEmpty() ? "" : "/" + subresource, type.group(), scope));
    }

    /** Whether the request's user may get every object of a type in a namespace. */
    public CompletableFuture<Boolean> mayGet(RoutingContext context, ResourceType type, String namespace) {
        return allows(
                context.get(USER),
                "resourceAttributes",
                Json.object()
                        .put("verb", "get")
                        .put("group", type.group())
                        .put("resource", type.plural())
                        .put("namespace", namespace));
    }

    /** Whether a user could admit any workload by writing its status, as a queue's own controller does. */
    public CompletableFuture<Boolean> mayAdmit(String username, List<String> groups) {
        return allows(
                new User(username, "", groups, Map.of()),
                "resourceAttributes",
                Json.object()
                        .put("verb", "update")
                        .put("group", Kind.GROUP)
                        .put("resource", Kind.WORKLOAD.type().plural())
                        .put("subresource", "status"));
    }

    private void authorize(RoutingContext context, String verb, String field, ObjectNode attributes, String what) {
        User user = context.get(USER);
        proceedAfter(context, allows(user, field, attributes.put("verb", verb)).thenAccept(allowed -> {
            if (!allowed) {
                throw new StatusException(403, "forbidden: User \"" + user.name() + "\" cannot " + verb + " " + what);
            }
        }));
    }

    private CompletableFuture<Boolean> allows(User user, String field, ObjectNode attributes) {
        // The API server allows this group everything. Asking would only put its availability probe at risk.
        if (user.groups().contains("system:masters")) {
            return completedFuture(true);
        }
        ObjectNode spec = Json.object().put("user", user.name()).put("uid", user.uid());
        spec.set("groups", Json.tree(user.groups()))
                .set("extra", Json.tree(user.extra()))
                .set(field, attributes);
        return permissions
                .ask(user.name(), spec)
                .thenApply(status -> status.path("allowed").booleanValue(false));
    }

    private static void proceedAfter(RoutingContext context, CompletableFuture<?> check) {
        Future.fromCompletionStage(check, context.vertx().getOrCreateContext())
                .onSuccess(passed -> context.next())
                .onFailure(context::fail);
    }
}
