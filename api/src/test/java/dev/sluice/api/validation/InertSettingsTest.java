package dev.sluice.api.validation;

import static dev.sluice.api.Manifests.activeCheck;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import java.lang.reflect.Field;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Every label, annotation and field of Kueue 0.20 that Sluice lacks, and a sample of those that it has. */
class InertSettingsTest {
    private static final String ON =
            "waitForPodsReady: {}, featureGates: {PriorityBoost: true, WorkloadLevelWaitForPodsReady: true}";

    private static List<String> findings(ObjectNode object, JsonNode old, String fields) {
        var findings = new Findings();
        Kind.named(Json.text(object, "kind"))
                .ifPresentOrElse(
                        kind -> Rules.check(kind, object, old, configuration(fields), findings),
                        () -> Rules.checkSettingsOfJob(object, old, configuration(fields), findings));
        return Stream.concat(findings.errors().stream(), findings.warnings().stream())
                .toList();
    }

    private static ObjectNode object(String kind) {
        return switch (kind) {
            case "job" -> job("ns/j", "q", 1, "cpu: 1");
            case "workload" -> workload("ns/w", "q", 0, podSet("main", 1, "cpu: 1"));
            case "queue" -> clusterQueue("q", "f cpu=1", "");
            default -> activeCheck("check", "example.com/controller");
        };
    }

    @ParameterizedTest(name = "{2}")
    @CsvSource(delimiter = '|', textBlock = """
            job      | /metadata/annotations | kueue.x-k8s.io/pod-group-max-not-ready-count: '1'     | no such setting
            job      | /metadata/annotations | kueue.x-k8s.io/safe-to-forcefully-delete: 'true'      | no such setting
            job      | /metadata/annotations | kueue.x-k8s.io/elastic-job-scale-up-strategy: partial | no such setting
            job      | /metadata/labels      | kueue.x-k8s.io/priorityclass: misspelt                | no such setting
            job      | /metadata/annotations | kueue.x-k8s.io/priority-boost: '5'                    | belongs on the Workload
            job      | /metadata/annotations | kueue.x-k8s.io/wait-for-pods-ready: '{}'              | is not configured
            job      | /spec/template/metadata/annotations | kueue.x-k8s.io/podset-topology-spreading: '[]' | no such setting
            job      | /spec/template/spec   | resourceClaims: [{name: gpu}]                         | no resources.deviceClassMappings
            workload | /metadata/annotations | kueue.x-k8s.io/workload-allowed-resource-flavors: f   | no such setting
            workload | /metadata/labels      | kueue.x-k8s.io/concurrent-admission-parent: 'true'    | no such setting
            workload | /metadata/annotations | kueue.x-k8s.io/priority-boost: '5'                    | PriorityBoost is off
            workload | /spec/podSets/0/template/spec | resourceClaims: [{name: gpu}]                 | no resources.deviceClassMappings
            queue    | /metadata/annotations | kueue.x-k8s.io/preemption-config-name: rules          | no such setting
            queue    | /spec                 | concurrentAdmissionPolicy: {migration: {}}            | has no effect
            check    | /spec                 | controllerName: kueue.x-k8s.io/elsewhere              | for ever
            """)
    void warnsOnceOfWhatHasNoEffect(String kind, String pointer, String fields, String warning) {
        assertThat(findings(object(kind), MissingNode.getInstance(), "")).isEmpty();
        ObjectNode object = with(object(kind), pointer, fields);
        assertThat(findings(object, MissingNode.getInstance(), ""))
                .singleElement()
                .asString()
                .contains(warning);
        assertThat(findings(object, object, "")).isEmpty();
    }

    @Test
    void everyKeyThatSluiceReadsIsTakenInSilence() throws IllegalAccessException {
        ObjectNode job = object("job");
        for (Field constant : Keys.class.getFields()) {
            if (!constant.getName().matches(".*_(GATE|FINALIZER)")) {
                annotate(job, (String) constant.get(null), "x");
            }
        }
        assertThat(findings(job, MissingNode.getInstance(), "")).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            priority-boost      | -7                            | ''
            priority-boost      | 1.5                           | must be a whole number
            wait-for-pods-ready | {"timeoutSeconds": 7200}      | ''
            wait-for-pods-ready | {"timeoutSeconds": 7201}      | from 1 to 7200
            wait-for-pods-ready | {"timeoutSeconds": 9e99}      | from 1 to 7200
            wait-for-pods-ready | {"recoveryTimeoutSeconds": 0} | from 1 to 7200
            wait-for-pods-ready | {"timeout": 5}                | must be a JSON object
            """)
    void checksTheValueOfWhatIsSwitchedOn(String key, String value, String error) {
        assertThat(findings(
                        annotate(object("workload"), "kueue.x-k8s.io/" + key, value), MissingNode.getInstance(), ON))
                .hasSize(error.isEmpty() ? 0 : 1)
                .allMatch(found -> found.contains(error));
    }
}
