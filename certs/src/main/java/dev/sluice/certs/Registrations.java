package dev.sluice.certs;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Kind;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

/** The objects by which the API server calls Sluice: webhook configurations, CRDs and APIServices. */
public final class Registrations {
    private static final String ADMISSION = "/apis/admissionregistration.k8s.io/v1/";
    private static final int MAX_ATTEMPTS = 5;

    private final ApiClient client;
    private final Map<String, JsonNode> objects = new LinkedHashMap<>();

    /** Reads them all. A missing one means that Sluice is not installed. */
    public Registrations(ApiClient client) {
        this.client = client;
        var paths = new ArrayList<>(List.of(
                ADMISSION + "mutatingwebhookconfigurations/sluice-mutating-webhook-configuration",
                ADMISSION + "validatingwebhookconfigurations/sluice-validating-webhook-configuration"));
        Arrays.stream(Kind.values())
                .forEach(
                        kind -> paths.add("/apis/apiextensions.k8s.io/v1/customresourcedefinitions/" + kind.crdName()));
        Stream.of(Kind.V1BETA1, Kind.V1BETA2)
                .forEach(version -> paths.add(
                        "/apis/apiregistration.k8s.io/v1/apiservices/" + version + ".visibility." + Kind.GROUP));
        for (String path : paths) {
            objects.put(
                    path,
                    client.find(path)
                            .orElseThrow(() -> new InvalidInputException(
                                    "Sluice is not installed on " + client.server() + ": there is no " + path
                                            + ". Run: sluice manifests | kubectl apply --server-side -f -")));
        }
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
        objects.forEach((path, object) -> publish(path, object, ServingCertificate.base64(authorityPem), 1));
    }

    private void publish(String path, JsonNode object, String bundle, int attempt) {
        ArrayNode patch = Patches.of(
                object,
                edited -> clientConfigs(object)
                        .forEach(pointer -> edited.withObject(pointer)
                                .put("caBundle", bundle)
                                .remove("insecureSkipTLSVerify")));
        if (patch.isEmpty()) {
            return;
        }
        Patches.guard(patch, object, "/metadata/generation");
        Request request = Request.jsonPatch(path, patch);
        Reply reply = client.send(request).join();
        if (!reply.ok() && attempt < MAX_ATTEMPTS && reply.code() != 403) {
            publish(path, client.call(Request.get(path)), bundle, attempt + 1);
        } else if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
    }
}
