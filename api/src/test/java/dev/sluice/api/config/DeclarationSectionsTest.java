package dev.sluice.api.config;

import static dev.sluice.api.JobManifests.RENDER;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeclarationSectionsTest {
    private static String declaring(String changes) {
        return "declaredFrameworks: [" + yaml(RENDER).setAll(yaml(changes)) + "]";
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            kind: null                                 | kind: is required
            kind: Render                               | kind: must be KIND.VERSION.GROUP
            kind: 5                                    | kind: must be KIND.VERSION.GROUP
            kind: Render.v1.example..com               | kind: must be KIND.VERSION.GROUP
            kind: Job.v1.batch                         | kind: no kind of the group batch
            kind: Workload.v1beta2.kueue.x-k8s.io      | kind: no kind of the group
            plural: '*'                                | plural: must be the CRD's plural
            suspend: null                              | suspend: is required
            suspend: true                              | suspend: must start with spec.
            suspend: /spec/paused                      | suspend: "/spec/paused" is not a path
            suspend: .spec.paused                      | suspend: ".spec.paused" is not a path
            suspend: metadata.paused                   | suspend: must start with spec.
            suspend: 'spec.*'                          | suspend: must name one field
            suspend: 'spec.parts[0].paused'            | suspend: must not lead through a list
            suspend: {field: spec.state, held: a}      | suspend.released: must be true, false or text
            suspend: {field: spec.s, held: a, released: a} | suspend.released: must differ
            suspend: {held: a, released: b}            | suspend.field: is required
            podSets: null                              | podSets: is required
            podSets: []                                | podSets: must have 1 to 18
            podSets: {name: a}                         | podSets: must be a list
            podSets: [{template: spec.t, count: 1}]    | podSets[0].name: must be a DNS label
            podSets: [{name: A, template: spec.t, count: 1}] | podSets[0].name: must be a DNS label
            podSets: [{name: a, count: 1}]             | podSets[0].template: is required
            podSets: [{name: a, template: spec.t}]     | podSets[0].count: is required
            podSets: [{name: a, template: spec.t, count: 0}] | podSets[0].count: must be a whole number
            podSets: [{name: a, template: spec.t, count: status.n}] | podSets[0].count: must start with spec.
            podSets: [{name: a, template: spec.t, count: 1, nameFrom: n}] | podSets[0].nameFrom: needs each
            podSets: [{name: a, each: spec.l, template: t, count: 1}] | podSets[0].name: cannot go with each
            podSets: [{name: a, template: spec.t, count: 1, rankLabel: 'a b'}] | podSets[0].rankLabel: must be
            podSets: [{name: a, template: spec.t, count: 1}, {name: a, template: spec.u, count: 1}] | podSets[1].name: is taken
            podSets: [{name: a, template: spec.t, count: 1}, {name: b, template: spec.t, count: 1}] | podSets[1].template: belongs to another
            succeeded: null                            | succeeded: is required
            succeeded: Done                            | succeeded: must be a mapping
            succeeded: []                              | succeeded: must not be an empty list
            succeeded: {}                              | succeeded.condition: give either
            succeeded: [null]                          | succeeded[0].condition: give either
            succeeded: {condition: A, field: status.b} | succeeded.condition: give either
            succeeded: {condition: A, equals: b}       | succeeded.equals: needs field
            failed: {field: status.phase, equals: []}  | failed.equals: must be a value
            ready: [{field: status.n, status: true}]   | ready[0].status: needs condition
            active: {condition: A, status: maybe}      | active.status: must be true or false
            suspended: spec.x                          | suspended: unknown field
            """)
    void aBadDeclarationIsRefusedWithItsPathAndCause(String changes, String cause) {
        assertThatThrownBy(() -> configuration("integrations: {" + declaring(changes) + "}"))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining("integrations.declaredFrameworks[0]." + cause);
    }

    @Test
    void aKindHasOneOwner() {
        assertThatThrownBy(() -> configuration("integrations: {declaredFrameworks: [{%s}, {%<s}]}".formatted(RENDER)))
                .hasMessage("integrations.declaredFrameworks[1].kind: is declared twice");
        assertThatThrownBy(() -> configuration(
                        "integrations: {externalFrameworks: [Render.v2.example.com], " + declaring("") + "}"))
                .hasMessageContaining("under externalFrameworks too");
        assertThatThrownBy(() -> configuration("integrations: {frameworks: [kubeflow.org/tfjob], "
                        + declaring("kind: TFJob.v1.kubeflow.org") + "}"))
                .hasMessageContaining("take kubeflow.org/tfjob out of integrations.frameworks");
    }

    @ParameterizedTest
    @CsvSource({"'', renders", "plural: renderings, renderings"})
    void theSmallestDeclarationDrawsNoWarning(String changes, String plural) {
        ConfigurationFile file = parse("integrations: {frameworks: [example.com/render], " + declaring(changes) + "}");

        assertThat(file.warnings()).isEmpty();
        assertThat(file.configuration().jobs().declared().get(0).type())
                .isEqualTo(new ResourceType("example.com", "v1", "Render", plural));
    }

    @Test
    void aKindThatCannotTellReadinessSaysSo() {
        assertThat(parse("waitForPodsReady: {timeout: 1m}, integrations: {" + declaring("") + "}")
                        .warnings())
                .containsExactly(
                        "integrations.declaredFrameworks[0].ready: is absent, so waitForPodsReady has no effect on this kind");
    }

    private static ConfigurationFile parse(String fields) {
        return ConfigurationFile.parse(ConfigurationFile.builtIn().setAll(yaml(fields)), "sluice-system");
    }
}
