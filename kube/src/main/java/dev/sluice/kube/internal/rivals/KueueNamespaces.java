package dev.sluice.kube.internal.rivals;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Watcher;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import tools.jackson.databind.JsonNode;

/**
 * The namespaces in which a Lease with Kueue's name is believed. Any tenant can make such a Lease, and only a cluster's
 * administrator can register Kueue's webhooks. One that they have named stays, since a takeover deletes them.
 */
public final class KueueNamespaces implements Watcher.Listener {
    public static final String USUAL = "kueue-system";
    public static final ResourceType WEBHOOKS = new ResourceType(
            "admissionregistration.k8s.io", "v1", "MutatingWebhookConfiguration", "mutatingwebhookconfigurations");

    private static final String KUEUES_PATHS = "/mutate-kueue-x-k8s-io-";

    private final Set<String> namespaces = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<Void> listed = new CompletableFuture<>();

    /** {@code named} are those that the administrator has given. */
    public KueueNamespaces(Collection<String> named) {
        namespaces.add(USUAL);
        namespaces.addAll(named);
    }

    public boolean contains(String namespace) {
        return namespaces.contains(namespace);
    }

    public CompletableFuture<Void> listed() {
        return listed;
    }

    @Override
    public void listed(Iterable<JsonNode> configurations, boolean firstPage) {
        configurations.forEach(configuration -> changed(configuration, false));
    }

    @Override
    public void listEnded(String version) {
        listed.complete(null);
    }

    @Override
    public void changed(JsonNode configuration, boolean deleted) {
        configuration
                .path("webhooks")
                .valueStream()
                .map(webhook -> webhook.at("/clientConfig/service"))
                .filter(service -> Json.text(service, "path").startsWith(KUEUES_PATHS))
                .forEach(service -> namespaces.add(Json.text(service, "namespace")));
    }
}
