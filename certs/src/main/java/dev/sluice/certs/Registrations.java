package dev.sluice.certs;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.net.URI;
import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The objects by which the API server calls Sluice: webhook configurations, CRDs and APIServices. */
public final class Registrations {
    public static final String MUTATING = "sluice-mutating-webhook-configuration";

    /** The type of each, by name. */
    public static final Map<String, ResourceType> ALL = all();

    /** Manifests from before it existed must still start a server. */
    static final String OPTIONAL = Kind.MULTI_KUEUE_CLUSTER.crdName();

    private static final String LENIENT = "defaults.sluice.dev";
    private static final String STRICT = "required-defaults.sluice.dev";

    private final ApiClient client;
    private final Map<String, JsonNode> objects = new LinkedHashMap<>();

    /** Reads them all. A missing one means that Sluice is not installed. */
    public Registrations(ApiClient client) {
        this.client = client;
        for (String path : ALL.entrySet().stream()
                .map(entry -> entry.getValue().path(Key.of(entry.getKey())))
                .toList()) {
            Request request = Request.get(path);
            Reply reply = client.send(request).join();
            if (reply.ok()) {
                objects.put(path, reply.body());
            } else if (!path.endsWith("/" + OPTIONAL) || !Set.of(403, 404).contains(reply.code())) {
                throw reply.code() == 404
                        ? new InvalidInputException("Sluice is not installed on " + client.server() + ": there is no "
                                + path + ". Run: sluice manifests | kubectl apply --server-side -f -")
                        : new ApiException(request, reply);
            }
        }
        // On the way back, a replica that is still shutting down must not put its CA in place of Kueue's.
        List<String> own = objects.values().stream()
                .filter(object -> Key.of(object).name().equals(MUTATING))
                .flatMap(object -> servicesOf(object).stream())
                .toList();
        objects.values()
                .removeIf(object ->
                        servicesOf(object).stream().anyMatch(name -> name.contains("kueue") && !own.contains(name)));
    }

    private static List<String> servicesOf(JsonNode object) {
        return clientConfigs(object).stream()
                .map(pointer -> Json.textAt(object, pointer + "/service/name"))
                .toList();
    }

    private static Map<String, ResourceType> all() {
        var types = new LinkedHashMap<String, ResourceType>();
        for (String side : List.of("Mutating", "Validating")) {
            String lower = side.toLowerCase(Locale.ROOT);
            types.put(
                    "sluice-" + lower + "-webhook-configuration",
                    new ResourceType(
                            "admissionregistration.k8s.io",
                            "v1",
                            side + "WebhookConfiguration",
                            lower + "webhookconfigurations"));
        }
        // These never call Sluice, and manifests from before they existed must still start a server.
        for (Kind kind : EnumSet.complementOf(EnumSet.of(Kind.PROVISIONING_REQUEST_CONFIG, Kind.MULTI_KUEUE_CONFIG))) {
            types.put(
                    kind.crdName(),
                    new ResourceType(
                            "apiextensions.k8s.io", "v1", "CustomResourceDefinition", "customresourcedefinitions"));
        }
        for (String version : List.of(Kind.V1BETA1, Kind.V1BETA2)) {
            types.put(
                    version + ".visibility." + Kind.GROUP,
                    new ResourceType("apiregistration.k8s.io", "v1", "APIService", "apiservices"));
        }
        return Collections.unmodifiableMap(types);
    }

    /** The pointers of the parts that say where to call and whom to trust. */
    public static List<String> clientConfigs(JsonNode object) {
        return switch (Json.text(object, "kind")) {
            case "APIService" -> List.of("/spec");
            case "CustomResourceDefinition" ->
                object.at("/spec/conversion/webhook").isObject()
                        ? List.of("/spec/conversion/webhook/clientConfig")
                        : List.of();
            default ->
                IntStream.range(0, object.path("webhooks").size())
                        .mapToObj(i -> "/webhooks/" + i + "/clientConfig")
                        .toList();
        };
    }

    /** The names under which the API server will look for us, whether through a Service or a URL. */
    public SortedSet<String> hosts() {
        var hosts = new TreeSet<String>();
        objects.values()
                .forEach(object -> clientConfigs(object).stream()
                        .map(object::at)
                        .forEach(config -> hosts.add(
                                config.has("url")
                                        ? URI.create(Json.text(config, "url"))
                                                .getHost()
                                                .replaceAll("[\\[\\]]", "")
                                        : Json.textAt(config, "/service/name") + "."
                                                + Json.textAt(config, "/service/namespace") + ".svc")));
        return hosts;
    }

    /** Writes the CA wherever it is not there already. */
    public void publish(String authorityPem) {
        update(object -> trust(object, authorityPem));
    }

    static void trust(ObjectNode object, String authorityPem) {
        clientConfigs(object)
                .forEach(pointer -> object.withObject(pointer)
                        .put("caBundle", ServingCertificate.base64(authorityPem))
                        .remove("insecureSkipTLSVerify"));
    }

    /**
     * Unlabelled jobs get by while Sluice is down, except in these namespaces. A webhook of its own keeps this apart
     * from what the manifests say, so that applying them again neither conflicts with it nor undoes it.
     */
    static void requireFor(ObjectNode object, @Nullable LabelSelector namespaces) {
        Optional<JsonNode> lenient = object.path("webhooks")
                .valueStream()
                .filter(webhook -> Json.text(webhook, "name").equals(LENIENT))
                .findFirst();
        if (lenient.isEmpty()) {
            return;
        }
        ArrayNode webhooks = object.withArray("/webhooks")
                .removeIf(webhook -> Json.text(webhook, "name").equals(STRICT));
        if (namespaces != null) {
            ObjectNode strict = ((ObjectNode) lenient.get().deepCopy())
                    .put("name", STRICT)
                    .put("failurePolicy", "Fail")
                    .put("timeoutSeconds", 10);
            namespaces
                    .matchLabels()
                    .forEach((key, value) ->
                            strict.withObject("/namespaceSelector/matchLabels").put(key, value));
            namespaces
                    .matchExpressions()
                    .forEach(each -> strict.withArray("/namespaceSelector/matchExpressions")
                            .add(Json.tree(each)));
            webhooks.add(strict);
        }
    }

    /** Returns whether any needed the change. One that has changed since it was read is left for the next look. */
    boolean update(Consumer<ObjectNode> change) {
        boolean needed = false;
        for (Map.Entry<String, JsonNode> entry : objects.entrySet()) {
            ArrayNode patch = Patches.of(entry.getValue(), change);
            if (!patch.isEmpty()) {
                needed = true;
                Patches.guard(patch, entry.getValue(), "/metadata/resourceVersion");
                Request request = Request.jsonPatch(entry.getKey(), patch);
                Reply reply = client.send(request).join();
                if (!reply.ok() && client.call(Request.get(entry.getKey())).equals(entry.getValue())) {
                    throw new ApiException(request, reply);
                }
            }
        }
        return needed;
    }
}
