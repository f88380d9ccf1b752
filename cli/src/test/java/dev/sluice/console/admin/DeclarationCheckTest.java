package dev.sluice.console.admin;

import static dev.sluice.api.JobManifests.RENDER;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class DeclarationCheckTest {
    private final ObjectNode definition = Yaml.parse(Yaml.readText(Path.of("../deploy/examples/declared/crd.yaml")));

    private List<String> faults(String changes) {
        return DeclarationCheck.faultsOf(
                configuration("integrations: {declaredFrameworks: ["
                                + yaml(RENDER).setAll(yaml(changes)) + "]}")
                        .jobs()
                        .declared()
                        .get(0),
                definition);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            suspend: spec.pause                 | suspend: the CRD has no field spec.pause
            suspend: spec.replicas              | suspend: spec.replicas has the type integer, not boolean
            kind: Render.v2.example.com         | kind: the CRD does not serve the version v2
            kind: RENDER.v1.example.com         | kind: the CRD calls it Render
            ready: {field: status.phase}        | ready: the CRD has no field status.phase
            podSets: [{name: a, template: spec.template, count: spec.size}] | podSets[0].count: the CRD has no field spec.size
            podSets: [{each: spec.groups, template: t, count: 1}] | podSets[0].each: the CRD has no field spec.groups
            """)
    void aDeclarationThatDoesNotFitItsCrdIsNamed(String changes, String fault) {
        assertThat(faults(changes)).containsExactly(fault);
    }

    @Test
    void listsAndOpenObjectsAreFollowed() {
        assertThat(faults("ready: {field: 'status.conditions[*].type'}, priorityClass: spec.template.any.thing"))
                .isEmpty();
    }

    @Test
    void aClusterScopedKindCannotBeQueued() {
        with(definition, "/spec", "scope: Cluster");
        assertThat(faults("")).singleElement().asString().contains("cluster-scoped");
    }
}
