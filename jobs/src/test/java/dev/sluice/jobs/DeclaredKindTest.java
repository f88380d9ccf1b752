package dev.sluice.jobs;

import static dev.sluice.api.JobManifests.RENDER;
import static dev.sluice.api.JobManifests.render;
import static dev.sluice.api.JobManifests.tfJob;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

class DeclaredKindTest {
    private static final String TEMPLATE = "{spec: " + podSpec("cpu: 1") + "}";

    private static KindRegistry registry(String changes) {
        return KindRegistry.of(configuration(
                "integrations: {declaredFrameworks: [" + yaml(RENDER).setAll(yaml(changes)) + "]}"));
    }

    private static JobKind kind(String changes) {
        return registry(changes).adapterOf(render("ns/r", 1)).orElseThrow();
    }

    private static List<String> podSets(JobKind kind, JsonNode job) {
        return kind.templates(job).stream()
                .map(template ->
                        template.podSet().name() + "=" + template.podSet().count())
                .toList();
    }

    @Test
    void aTfJobHasAPodSetForEachRoleThatItUses() {
        ObjectNode job = with(tfJob("ns/t"), "/spec/tfReplicaSpecs/PS", "replicas: 2");
        with(job, "/spec/tfReplicaSpecs/Worker", "replicas: 4");

        assertThat(podSets(JobKinds.of(job).orElseThrow(), job)).containsExactly("chief=1", "ps=2", "worker=4");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {name: a, template: spec.t, count: spec.n}  | t: TPL, n: 3 | a=3
            {name: a, template: spec.t, count: spec.n}  | t: TPL       | a=1
            {name: a, template: spec.t, count: spec.n}  | t: TPL, n: 0  | a=0
            {name: a, template: 'spec.l[1]', count: 4}  | l: [{}, TPL] | a=4
            {each: spec.l, nameFrom: id, template: t, count: n} | l: [{id: X, t: TPL, n: 2}, {id: b, t: TPL}] | x=2 b=1
            {each: spec.l, template: t, count: 2}       | l: [{t: TPL}, {}, {t: TPL}] | 0=2 2=2
            {each: spec.m, template: t, count: n}       | m: {Worker: {t: TPL, n: 5}, Head: {t: TPL}} | head=1 worker=5
            """)
    void podSetsAreFoundWhereTheDeclarationSays(String declared, String spec, String expected) {
        ObjectNode job = render("ns/r", 1).set("spec", yaml(spec.replace("TPL", TEMPLATE)));

        assertThat(podSets(kind("podSets: [" + declared + "]"), job)).containsExactly(expected.split(" "));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            other: 1                                      | spec: has no pod template. Sluice looks at spec.template
            replicas: 2                                   | spec.template: must be a pod template
            template: {containers: [{name: c, image: i}]} | spec.template: must be a pod template
            """)
    void aJobThatWouldBeChargedNothingIsRefused(String spec, String cause) {
        var findings = new Findings();
        JobRules.check(kind(""), render("ns/r", 1).set("spec", yaml(spec)), MissingNode.getInstance(), findings);

        assertThat(findings.errors()).anyMatch(error -> error.startsWith(cause));
    }

    @Test
    void aCountThatIsNoNumberIsNotTakenForOne() {
        assertThatThrownBy(() -> kind("").templates(with(render("ns/r", 1), "/spec", "replicas: '9'")))
                .hasMessageStartingWith("spec.replicas: a count must be a whole number");
        assertThatThrownBy(() -> kind("").templates(render("ns/r", -1)))
                .hasMessage("spec.replicas: must not be negative");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            spec.policy.paused                                          | /spec/policy/paused | true      | false
            {field: spec.job.state, held: suspended, released: running} | /spec/job/state     | suspended | running
            {field: spec.running, held: false, released: true}          | /spec/running       | false     | true
            """)
    void aJobIsHeldAndReleasedByItsOwnField(String suspend, String pointer, String held, String released) {
        JobKind kind = kind("suspend: " + suspend);
        ObjectNode job = render("ns/r", 1);
        assertThat(kind.isHeld(job)).isFalse();

        kind.hold(job);
        assertThat(job.at(pointer).asString()).isEqualTo(held);
        assertThat(kind.isHeld(job)).isTrue();

        kind.release(job);
        assertThat(job.at(pointer).asString()).isEqualTo(released);
        assertThat(kind.isHeld(job)).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {condition: A}                           | conditions: [{type: A, status: 'True'}]    | true
            {condition: A}                           | conditions: [{type: A, status: 'False'}]   | false
            {condition: A, status: false}            | conditions: [{type: A, status: 'False'}]   | true
            {condition: A, status: false}            | conditions: [{type: A, status: Unknown}]   | false
            {field: status.phase, equals: Up}        | phase: Up                                  | true
            {field: status.phase, equals: [Up, On]}  | phase: Down                                | false
            {field: status.code, equals: 0}          | code: 0                                    | true
            {field: status.code, equals: 0}          | other: 0                                   | false
            {field: status.n}                        | n: 0                                       | false
            {field: status.n}                        | n: false                                   | false
            {field: status.n}                        | n: []                                      | false
            {field: status.n}                        | n: '2026-01-01T00:00:00Z'                  | true
            {field: 'status.roles.*.n'}              | roles: {a: {n: 0}, b: {n: 1}}              | true
            {field: 'status.roles[*].n'}             | roles: [{n: 0}, {}]                        | false
            [{field: status.a}, {field: status.b}]   | b: true                                    | true
            """)
    void aSignalShowsOrDoesNot(String signal, String status, boolean shows) {
        JobKind kind = kind("active: %s, ready: %<s, succeeded: %<s".formatted(signal));
        ObjectNode job = with(render("ns/r", 1), "/status", status);

        assertThat(List.of(
                        kind.isActive(job),
                        kind.podsReady(job),
                        kind.ending(job).isPresent()))
                .containsOnly(shows);
    }

    @Test
    void theDefaultsFailOnTheUsualConditionAndNeverTimeOut() {
        ObjectNode job = with(render("ns/r", 1), "/status", "conditions: [{type: Failed, status: 'True', message: m}]");

        assertThat(kind("").ending(job)).contains(new JobKind.Ending(false, "m"));
        assertThat(kind("succeeded: never, failed: never").ending(job)).isEmpty();
        assertThat(kind("").podsReady(render("ns/r", 1))).isTrue();
    }

    @Test
    void aDeclarationTakesThePlaceOfABuiltInKindThatIsOff() {
        KindRegistry kinds = registry("kind: TFJob.v1.kubeflow.org");

        assertThat(kinds.ownership().knownKinds())
                .filteredOn(kind -> kind.type().kind().equals("TFJob"))
                .singleElement()
                .matches(kind -> kind.suspendPointer().equals("/spec/paused"))
                .isIn(kinds.enabled());
    }

    @Test
    void theManualsDeclarationsAreValid() throws IOException {
        List<String> examples = Pattern.compile("(?s)```yaml\n(.*?)```")
                .matcher(Files.readString(Path.of("../docs/adding-a-job-kind.md")))
                .results()
                .map(match -> match.group(1))
                .toList();

        assertThat(examples)
                .hasSize(2)
                .allSatisfy(text -> assertThat(ConfigurationFile.parse(
                                        Json.object(ConfigurationFile.API_VERSION, "Configuration")
                                                .setAll(Yaml.parse(text)),
                                        "ns")
                                .configuration()
                                .jobs()
                                .declared())
                        .hasSize(1));
    }
}
