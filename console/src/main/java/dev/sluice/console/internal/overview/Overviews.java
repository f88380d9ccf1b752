package dev.sluice.console.internal.overview;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Request;
import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/**
 * Asks Sluice for an overview.
 *
 * @param scope the namespace that the user has rights in, or the empty string for the whole cluster
 */
public record Overviews(ApiClient client, String scope) {
    /** The most that the server gives at once. */
    static final int LONGEST_PAGE = 1000;

    private static final ResourceType TYPE =
            new ResourceType("visibility." + Kind.GROUP, Kind.V1BETA2, "Overview", "overviews");

    /** Empty parameters are left out. */
    public static Request request(String scope, String name, Map<String, String> parameters) {
        return Request.get(TYPE.path(new Key(scope, name)) + "?"
                + new TreeMap<>(parameters)
                        .entrySet().stream()
                                .filter(parameter -> !parameter.getValue().isEmpty())
                                .map(parameter -> URLEncoder.encode(parameter.getKey(), UTF_8) + "="
                                        + URLEncoder.encode(parameter.getValue(), UTF_8))
                                .collect(Collectors.joining("&")));
    }

    public JsonNode get(String name, Map<String, String> parameters) {
        return client.call(request(scope, name, parameters)).path("content");
    }

    /** For what an answer can do without. Empty if the user may not read it, or if the server is down or does not have it. */
    public Optional<JsonNode> ifOffered(String name, Map<String, String> parameters) {
        try {
            return Optional.of(get(name, parameters));
        } catch (ApiException e) {
            if (List.of(403, 404, 503).contains(e.code())) {
                return Optional.empty();
            }
            throw e;
        }
    }
}
