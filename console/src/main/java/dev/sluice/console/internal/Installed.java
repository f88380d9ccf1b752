package dev.sluice.console.internal;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;

/** Where Sluice is installed, and with what. The text is empty if the Deployment's ConfigMap is not there. */
public record Installed(String namespace, String configurationText) {
    /** The CRDs are the last to know the namespace, once the rest has been removed. */
    public static Installed in(ApiClient client) {
        Function<String, JsonNode> read =
                path -> client.send(Request.get(path)).join().body();
        String namespace = Optional.of(Json.textAt(
                        read.apply("/apis/rbac.authorization.k8s.io/v1/clusterrolebindings/sluice"),
                        "/subjects/0/namespace"))
                .filter(name -> !name.isEmpty())
                .or(() -> Optional.of(read.apply("/apis/apiextensions.k8s.io/v1/customresourcedefinitions/"
                                        + Kind.WORKLOAD.crdName())
                                .at("/spec/conversion/webhook/clientConfig/service"))
                        .filter(service -> Json.text(service, "name").equals("sluice-webhook-service"))
                        .map(service -> Json.text(service, "namespace")))
                .orElse(ConfigurationFile.DEFAULT_NAMESPACE);
        String text = Json.text(
                read.apply(ResourceType.CONFIG_MAP.path(new Key(namespace, "sluice")))
                        .path("data"),
                "config.yaml");
        return new Installed(namespace, text);
    }

    public Optional<ConfigurationFile> file() {
        return Optional.of(configurationText)
                .filter(text -> !text.isEmpty())
                .map(text -> InvalidInputException.at(
                        "Sluice's ConfigMap", () -> ConfigurationFile.parse(Yaml.parse(text), namespace)));
    }

    public Key server() {
        return new Key(namespace, "sluice");
    }

    /** Those that could be Sluice's. A server outside the cluster may have named its own anything. */
    public List<JsonNode> leases(ApiClient client) {
        var leases = new ArrayList<>(client.list(Election.LEASE, namespace, ""));
        configuredLease().ifPresent(own -> {
            // Only a namespace of Sluice's own has no others.
            leases.removeIf(lease -> !namespace.equals(ConfigurationFile.DEFAULT_NAMESPACE)
                    || Key.of(lease).equals(own));
            client.find(Election.LEASE.path(own)).ifPresent(leases::add);
        });
        return leases;
    }

    private Optional<Key> configuredLease() {
        try {
            return file().map(file -> file.configuration().leadership()).map(Configuration.Leadership::lease);
        } catch (InvalidInputException neverStarted) {
            return Optional.empty();
        }
    }
}
