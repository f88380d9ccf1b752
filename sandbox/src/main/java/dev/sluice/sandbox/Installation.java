package dev.sluice.sandbox;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.sandbox.internal.controlplane.WebhookUrls;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The manifests of {@code deploy/manifests}, as they are or pointed at a Sluice that runs outside the cluster. */
public final class Installation {
    static final List<String> FILES = List.of(
            "account.yaml",
            "crds.yaml",
            "kind-roles.yaml",
            "launcher.yaml",
            "roles.yaml",
            "services.yaml",
            "visibility.yaml",
            "webhooks.yaml");

    private final List<JsonNode> objects =
            FILES.stream().flatMap(file -> read(file).stream()).collect(Collectors.toCollection(ArrayList::new));

    private FrameworkGrants grants = new FrameworkGrants(ConfigurationFile.FRAMEWORKS);

    private static List<JsonNode> read(String file) {
        return Yaml.parseAll(Bundled.text("deploy/manifests/" + file));
    }

    /** Adds the Deployment, its configuration and its disruption budget. */
    public Installation withServer(String image) {
        objects.addAll(read("server/server.yaml"));
        objects.forEach(object -> object.at("/spec/template/spec/containers")
                .forEach(container -> ((ObjectNode) container).put("image", image)));
        return this;
    }

    public Installation withConfiguration(String yaml) {
        objects.stream()
                .filter(ResourceType.CONFIG_MAP::describes)
                .forEach(map -> map.withObject("/data").put("config.yaml", yaml));
        return this;
    }

    /** Adds the policies that take jobs while Sluice is down, in the version of MutatingAdmissionPolicy that the cluster has. */
    public Installation withOutagePolicies(String version) {
        if (!OutageKeys.VERSIONS.contains(version)) {
            throw new InvalidInputException("the version of MutatingAdmissionPolicy must be v1 or v1beta1");
        }
        for (JsonNode object : read("outage/outage.yaml")) {
            if (Json.text(object, "kind").startsWith("Mutating")) {
                ((ObjectNode) object)
                        .put("apiVersion", OutageKeys.policies(version).apiVersion());
            }
            grants.applyTo(object);
            objects.add(object);
        }
        return this;
    }

    /** Gives Sluice no rights over the kinds that it does not queue. Call it before the outage policies are added. */
    public Installation limitedTo(Configuration configuration) {
        return granting(FrameworkGrants.of(configuration));
    }

    /** The same for the frameworks that an installed ClusterRole names. */
    public Installation limitedTo(List<String> frameworks) {
        return granting(new FrameworkGrants(frameworks));
    }

    private Installation granting(FrameworkGrants chosen) {
        grants = chosen;
        objects.forEach(grants::applyTo);
        return this;
    }

    public Installation withoutV1beta1() {
        objects.forEach(object -> Conversion.serveOneVersion((ObjectNode) object));
        return this;
    }

    /** Webhooks take a URL. An APIService cannot, so its Service becomes an alias of the host. */
    public Installation at(String host, Configuration.Endpoints endpoints) {
        if (!Names.isSubdomain(host)) {
            throw new InvalidInputException("\"" + host + "\" is not a DNS name or an IPv4 address");
        }
        for (JsonNode object : objects) {
            switch (Json.text(object, "kind")) {
                case "Service" ->
                    Json.objectAt(object, "/spec")
                            .retain()
                            .put("type", "ExternalName")
                            .put("externalName", host);
                case "APIService" ->
                    Json.objectAt(object, "/spec/service")
                            .put("port", endpoints.visibility().port());
                default ->
                    WebhookUrls.callDirectly(object, host, endpoints.webhook().port());
            }
        }
        return this;
    }

    public List<JsonNode> objects() {
        return objects;
    }

    public String yaml() {
        return objects.stream().map(Yaml::write).collect(joining("---\n"));
    }
}
