package dev.sluice.sandbox;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Fits the plain manifests, which are made for the defaults, to a configuration. The chart does the same. */
record ServerSettings(Configuration configuration) {
    private static final String CONTAINER = "/spec/template/spec/containers/0";

    List<JsonNode> fit(List<JsonNode> shipped) {
        Configuration.Endpoints endpoints = configuration.endpoints();
        Map<String, Optional<Configuration.Address>> services = Map.of(
                "sluice-webhook-service", Optional.of(endpoints.webhook()),
                "sluice-visibility-server", Optional.of(endpoints.visibility()),
                "sluice-metrics-service", Optional.ofNullable(endpoints.metrics()));
        var fitted = new ArrayList<JsonNode>();
        for (JsonNode each : shipped) {
            JsonNode object = inOwnNamespace(each);
            if (Json.text(object, "kind").equals("Service")) {
                Optional<Configuration.Address> target =
                        requireNonNull(services.get(Key.of(object).name()));
                if (target.isEmpty()) {
                    continue;
                }
                object.withObject("/spec/ports/0")
                        .put("targetPort", target.get().port());
            } else if (object.at(CONTAINER) instanceof ObjectNode container) {
                fitPorts(container, endpoints);
                mountCertificate(object);
                if (configuration.leadership() == null) {
                    // Two writers would give out the same quota, even for the moment of a rollout.
                    object.withObject("/spec")
                            .put("replicas", 1)
                            .putObject("strategy")
                            .put("type", "Recreate");
                }
            }
            fitted.add(object);
        }
        return fitted;
    }

    /** The name also stands inside host names, user names and expressions. */
    private JsonNode inOwnNamespace(JsonNode shipped) {
        return Json.parse(shipped.toString()
                .replace(ConfigurationFile.DEFAULT_NAMESPACE, configuration.namespace())
                .getBytes(UTF_8));
    }

    private static void fitPorts(ObjectNode container, Configuration.Endpoints endpoints) {
        ArrayNode ports = container.putArray("ports");
        BiConsumer<String, Configuration.@Nullable Address> add = (name, address) -> Optional.ofNullable(address)
                .ifPresent(open -> ports.addObject().put("name", name).put("containerPort", open.port()));
        add.accept("webhook", endpoints.webhook());
        add.accept("visibility", endpoints.visibility());
        add.accept("metrics", endpoints.metrics());
        add.accept("health", endpoints.health());
        for (String probe : List.of("startupProbe", "livenessProbe", "readinessProbe")) {
            if (endpoints.health() == null) {
                container.remove(probe);
            } else {
                container
                        .withObject("/" + probe + "/httpGet")
                        .put(
                                "path",
                                probe.equals("readinessProbe") ? endpoints.readinessPath() : endpoints.livenessPath());
            }
        }
    }

    private void mountCertificate(JsonNode deployment) {
        Configuration.Certificates certificates = configuration.certificates();
        if (!certificates.managed()) {
            deployment
                    .withArray(CONTAINER + "/volumeMounts")
                    .addObject()
                    .put("name", "certs")
                    .put("mountPath", certificates.directory().toString())
                    .put("readOnly", true);
            deployment
                    .withArray("/spec/template/spec/volumes")
                    .addObject()
                    .put("name", "certs")
                    .putObject("secret")
                    .put("secretName", certificates.secretName());
        }
    }

    void useCertManager(JsonNode object) {
        if (Registrations.ALL.containsKey(Key.of(object).name())
                && !Registrations.clientConfigs(object).isEmpty()) {
            object.withObject("/metadata/annotations")
                    .put("cert-manager.io/inject-ca-from", configuration.namespace() + "/sluice");
        }
        object.at("/spec/template/spec/volumes")
                .findValues("secret")
                .forEach(secret -> ((ObjectNode) secret).put("secretName", "sluice-serving-cert"));
    }

    /** None unless the Lease is in another namespace. */
    List<JsonNode> rightsToTheLease() {
        Configuration.Leadership leadership = configuration.leadership();
        if (leadership == null || leadership.lease().namespace().equals(configuration.namespace())) {
            return List.of();
        }
        String group = "rbac.authorization.k8s.io";
        var name = new Key(leadership.lease().namespace(), "sluice-leader-election");
        ObjectNode role = new ResourceType(group, "v1", "Role", "roles")
                .named(name)
                .set(
                        "rules",
                        Yaml.parse(
                                        "rules: [{apiGroups: [coordination.k8s.io], resources: [leases], verbs: [get, list, watch, create, update]}]")
                                .get("rules"));
        ObjectNode binding = new ResourceType(group, "v1", "RoleBinding", "rolebindings").named(name);
        binding.putObject("roleRef").put("apiGroup", group).put("kind", "Role").put("name", name.name());
        binding.putArray("subjects")
                .addObject()
                .put("kind", "ServiceAccount")
                .put("name", "sluice")
                .put("namespace", configuration.namespace());
        return List.of(role, binding);
    }
}
