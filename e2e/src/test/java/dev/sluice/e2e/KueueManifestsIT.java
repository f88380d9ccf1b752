package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.sandbox.Installation;
import dev.sluice.sandbox.internal.operators.KueueProgram;
import dev.sluice.sandbox.programs.GoModule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Compares our CRDs and roles with those that Kueue ships. It needs Kueue's module, and no cluster. */
class KueueManifestsIT {
    /** Each difference is "Kind version path keyword". */
    private static final Map<String, String> REASONS = Map.of(
            ".*\\.template .*",
            "Pod templates are open, so that fields newer than Sluice survive.",
            ".* v1beta1 .*\\.(flavors|pendingWorkloadsStatus|fairSharing\\.admissionFairSharingStatus)\\b.*",
            "v1beta2 has no place for these, so they are open and never stored.",
            ".* v1beta1 .* (required|enum|m(in|ax)(Items|Length|imum))",
            "v1beta1 has the bounds of v1beta2, since what is accepted must be storable.",
            ".*\\.concurrentAdmissionPolicy\\b.*",
            "It has no effect, and is open so that it survives until Kueue returns.",
            "Workload .*\\.(minCount|podSetSliceSize|subGroupCount) minimum",
            "These are the bounds of Kueue 0.20.",
            "Workload .*\\.(priorityClassRef|topologyAssignment|delayedTopologyRequest|nominatedClusterNames)\\b.* (enum|m(in|ax)\\w+)",
            "The webhook checks what matters of these, and Sluice's own writes skip it.",
            "Topology \\S+  required|.*nodeLabel pattern|.*\\.effect enum|.*\\.parameters\\.\\w+ minLength",
            "The same rule is in the schema on one side, and in the webhook or a pattern on the other.",
            ".*\\.conditions\\[]\\.type pattern",
            "A pattern would cost the API server time on each status write.",
            "ClusterQueue .*\\.(flavorFungibility|preemption|borrowWithinCohort) default|.*\\.weight default",
            "The same default, written out.");

    private static Path components;

    @BeforeAll
    static void download() throws IOException, InterruptedException {
        components = KueueProgram.RECIPE
                .module(GoModule.userCache())
                .sourceOf(KueueProgram.MODULE)
                .resolve("config/components");
    }

    private static JsonNode kueues(String file) throws IOException {
        return Yaml.parse(Files.readString(components.resolve(file)));
    }

    private static List<JsonNode> ours(String kind) {
        return new Installation()
                .objects().stream()
                        .filter(object -> Json.text(object, "kind").equals(kind))
                        .toList();
    }

    private static Map<String, Object> facts(JsonNode crd) {
        var facts = new TreeMap<String, Object>();
        String kind = Json.textAt(crd, "/spec/names/kind");
        facts.put(kind + " names", List.of(crd.at("/spec/names"), crd.at("/spec/scope")));
        for (JsonNode version : crd.at("/spec/versions")) {
            String prefix = kind + " " + Json.text(version, "name") + " ";
            facts.put(
                    prefix + "subresources",
                    Set.copyOf(version.path("subresources").propertyNames()));
            Stream.of("served", "storage", "selectableFields")
                    .forEach(field -> facts.put(prefix + field, version.path(field)));
            facts.put(
                    prefix + "columns", version.path("additionalPrinterColumns").findValuesAsString("jsonPath"));
            flatten(version.at("/schema/openAPIV3Schema"), prefix, facts);
        }
        return facts;
    }

    /** Leaves out descriptions, and rules in CEL, which our webhook applies. */
    private static void flatten(JsonNode schema, String path, Map<String, Object> facts) {
        schema.forEachEntry((keyword, value) -> {
            switch (keyword) {
                case "description", "x-kubernetes-validations" -> {}
                case "properties" -> {
                    if (!path.endsWith(".template")) {
                        value.forEachEntry((name, field) -> flatten(field, path + "." + name, facts));
                    }
                }
                case "items", "additionalProperties" -> flatten(value, path + "[]", facts);
                case "required", "enum" -> facts.put(path + " " + keyword, new TreeSet<>(Json.texts(value)));
                default -> {
                    // A list is atomic unless it says otherwise, and QuantityTest has the grammar of quantities.
                    if (!(keyword.equals("x-kubernetes-list-type")
                                    && value.asString().equals("atomic"))
                            && !(keyword.equals("pattern") && schema.has("x-kubernetes-int-or-string"))) {
                        facts.put(path + " " + keyword, value.isNumber() ? value.doubleValue() : value);
                    }
                }
            }
        });
    }

    @Test
    void ourCrdsDifferOnlyForTheListedReasons() throws IOException {
        var differences = new TreeSet<String>();
        for (Kind kind : Kind.values()) {
            Map<String, Object> theirs =
                    facts(kueues("crd/bases/" + Kind.GROUP + "_" + kind.type().plural() + ".yaml"));
            Map<String, Object> own = facts(ours("CustomResourceDefinition").stream()
                    .filter(crd -> Key.of(crd).name().equals(kind.crdName()))
                    .findFirst()
                    .orElseThrow());
            Stream.concat(theirs.keySet().stream(), own.keySet().stream())
                    .filter(fact -> !Objects.equals(theirs.get(fact), own.get(fact)))
                    .forEach(differences::add);
        }
        assertThat(differences)
                .filteredOn(fact -> REASONS.keySet().stream().noneMatch(fact::matches))
                .isEmpty();
        REASONS.forEach((pattern, reason) ->
                assertThat(differences).as("still needed: %s", reason).anyMatch(fact -> fact.matches(pattern)));
    }

    private static Set<String> rightsOf(JsonNode role) {
        var rights = new TreeSet<String>();
        role.path("rules")
                .forEach(rule -> Json.texts(rule.path("resources"))
                        .forEach(resource -> Json.texts(rule.path("verbs"))
                                .forEach(verb ->
                                        rights.add(verb + " " + resource + "." + Json.textAt(rule, "/apiGroups/0")))));
        return rights;
    }

    @Test
    void theRolesOfEachKindAreKueues() {
        assertThat(ours("ClusterRole"))
                .filteredOn(role -> Meta.of(role).labels().containsKey("rbac.kueue.x-k8s.io/role"))
                .hasSize(42)
                .allSatisfy(role -> {
                    JsonNode theirs = kueues("rbac/"
                            + Key.of(role).name().substring("kueue-".length()).replace('-', '_') + ".yaml");
                    assertThat(Meta.of(role).labels()).isEqualTo(Meta.of(theirs).labels());
                    Set<String> expected = rightsOf(theirs);
                    if (Key.of(role).name().startsWith("kueue-pending-workloads-")) {
                        // What the dashboard reads, which Kueue does not serve.
                        expected.add("get overviews.visibility.kueue.x-k8s.io");
                    }
                    assertThat(rightsOf(role))
                            .filteredOn(right -> !right.matches(".*/(position|trial)\\..*"))
                            // The logs of a job on a worker, which Kueue does not serve.
                            .filteredOn(right -> !(Key.of(role).name().equals("kueue-pending-workloads-lq-viewer-role")
                                    && right.matches("get workloads/(log|pods)\\.visibility\\..*")))
                            .containsExactlyElementsOf(expected);
                });
    }
}
