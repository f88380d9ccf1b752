package dev.sluice.sandbox;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What an installation with some frameworks may do, and which kinds its webhooks and its outage policy see. The chart reads the same table. */
final class FrameworkGrants {
    private static final String EXTERNAL = "external";
    private static final List<JsonNode> TABLE = Yaml.parseAll(Bundled.text("deploy/helm/sluice/files/frameworks.yaml"));

    private final Set<String> frameworks;
    private final List<ResourceType> external = new ArrayList<>();
    private final List<ResourceType> declared = new ArrayList<>();
    private final List<ResourceType> dispatched = new ArrayList<>();

    FrameworkGrants(Collection<String> frameworks) {
        this.frameworks = new TreeSet<>(frameworks);
    }

    static FrameworkGrants of(Configuration configuration) {
        var grants = new FrameworkGrants(configuration.jobs().frameworks());
        configuration.jobs().declared().forEach(kind -> grants.declared.add(kind.type()));
        grants.dispatched.addAll(configuration.dispatch().external());
        if (!configuration.jobs().external().isEmpty() || !grants.declared.isEmpty()) {
            grants.frameworks.add(EXTERNAL);
            // The table has Tekton's kinds already.
            configuration.jobs().external().stream()
                    .filter(type -> !type.group().equals("tekton.dev"))
                    .forEach(grants.external::add);
        }
        return grants;
    }

    private Stream<JsonNode> entries() {
        return TABLE.stream()
                .filter(entry -> !entry.has("for")
                        || Json.texts(entry.path("for")).stream().anyMatch(frameworks::contains))
                .filter(entry -> !entry.has("with") || frameworks.contains(Json.text(entry, "with")));
    }

    /** Edits one of the plain manifests, which have the frameworks that are on by default. */
    void applyTo(JsonNode object) {
        String name = Key.of(object).name();
        if (Json.text(object, "kind").equals("ClusterRole") && name.equals("sluice")) {
            Set<JsonNode> optional = TABLE.stream()
                    .flatMap(entry -> entry.path("rules").valueStream())
                    .collect(Collectors.toSet());
            ArrayNode rules = object.withArray("/rules").removeIf(optional::contains);
            entries().forEach(entry -> entry.path("rules").forEach(rule -> rules.add(rule.deepCopy())));
            external.forEach(type -> addRule(rules, type, "verbs", "get", "list", "watch"));
            for (ResourceType type : declared) {
                addRule(rules, type, "verbs", "get", "list", "watch", "patch", "delete");
                addRule(rules, statusOf(type), "verbs", "patch");
            }
            for (ResourceType type : dispatched) {
                addRule(rules, type, "verbs", "get", "list", "watch");
                addRule(rules, statusOf(type), "verbs", "patch");
            }
            object.withObject("/metadata/annotations").put(InstallationKeys.FRAMEWORKS, String.join(",", frameworks));
        } else if (name.equals("kueue-jobs-editor-role")) {
            declared.forEach(type -> addRule(
                    object.withArray("/rules"),
                    type,
                    "verbs",
                    "get",
                    "list",
                    "watch",
                    "create",
                    "update",
                    "patch",
                    "delete"));
        } else if (name.equals(Registrations.MUTATING)) {
            object.path("webhooks").forEach(webhook -> addDeclaredKinds(webhook.withArray("/rules")));
        } else if (name.equals("sluice-certificates")
                && !frameworks.contains("tekton.dev/pipelinerun")
                && object.path("rules") instanceof ArrayNode rules) {
            rules.removeIf(rule -> Json.textAt(rule, "/resources/0").equals("configmaps"));
        } else if (name.equals(OutageKeys.POLICY)
                && object.at("/spec/matchConstraints/resourceRules") instanceof ArrayNode kinds) {
            kinds.removeIf(kind ->
                    entries().noneMatch(entry -> entry.at("/holds/resources/0").equals(kind.at("/resources/0"))));
        }
    }

    private static ResourceType statusOf(ResourceType type) {
        return new ResourceType(type.group(), type.version(), type.kind(), type.plural() + "/status");
    }

    /** A webhook that sees Jobs sees every kind of job. */
    private void addDeclaredKinds(ArrayNode rules) {
        rules.valueStream()
                .filter(rule -> Json.textAt(rule, "/resources/0").equals(ResourceType.JOB.plural()))
                .findFirst()
                .ifPresent(jobs -> declared.forEach(type -> addRule(rules, type, "apiVersions", type.version())
                        .set("operations", jobs.path("operations").deepCopy())));
    }

    private static ObjectNode addRule(ArrayNode rules, ResourceType type, String field, String... values) {
        ObjectNode rule = rules.addObject();
        rule.putArray("apiGroups").add(type.group());
        rule.putArray("resources").add(type.plural());
        return rule.set(field, Json.tree(values));
    }
}
