package dev.sluice.sandbox;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.sandbox.internal.controlplane.WebhookUrls;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The manifests of {@code deploy/manifests}, as they are or pointed at a Sluice that runs outside the cluster. */
public final class Installation {
    static final List<String> FILES = List.of(
            "account.yaml",
            "crds.yaml",
            "kind-roles.yaml",
            "launcher.yaml",
            "policies.yaml",
            "roles.yaml",
            "services.yaml",
            "visibility.yaml",
            "webhooks.yaml");

    private final List<JsonNode> objects = new ArrayList<>();
    private final @Nullable ServerSettings settings;

    private FrameworkGrants grants =
            new FrameworkGrants(Json.texts(ConfigurationFile.builtIn().at("/integrations/frameworks")));

    public Installation() {
        settings = null;
        FILES.forEach(file -> objects.addAll(read(file)));
    }

    /** With the namespace, ports, certificates and rights that this configuration needs. */
    public Installation(Configuration configuration) {
        settings = new ServerSettings(configuration);
        FILES.forEach(file -> objects.addAll(read(file)));
        objects.addAll(settings.rightsToTheLease());
        limitedTo(configuration);
    }

    private List<JsonNode> read(String file) {
        List<JsonNode> shipped = Yaml.parseAll(Bundled.text("deploy/manifests/" + file));
        return settings == null ? shipped : settings.fit(shipped);
    }

    /** Has cert-manager issue the certificate and publish its CA. Call it after {@link #withServer}. */
    public Installation withCertManager() {
        if (settings == null || settings.configuration().certificates().managed()) {
            throw new InvalidInputException(
                    "cert-manager needs a configuration with internalCertManagement.enable: false");
        }
        objects.forEach(settings::useCertManager);
        objects.addAll(read("cert-manager/cert-manager.yaml"));
        return this;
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

    /** The conversion webhook stays. It reads what was stored as v1beta1, and an apply could not remove its CA. */
    public Installation withoutV1beta1() {
        objects.stream()
                .filter(object -> object.at("/spec/conversion/webhook").isObject())
                .flatMap(definition -> definition.at("/spec/versions").valueStream())
                .forEach(version -> ((ObjectNode) version)
                        .put("served", Json.text(version, "name").equals(Kind.V1BETA2)));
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
