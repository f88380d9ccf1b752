package dev.sluice.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.UnsuspendedKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.sandbox.Installation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class LeastPrivilegeTest {
    private static List<JsonNode> manifests(String... frameworks) {
        return new Installation()
                .limitedTo(List.of(frameworks))
                .withOutagePolicies("v1")
                .objects();
    }

    private static Set<String> rights(String... frameworks) {
        var rights = new TreeSet<String>();
        manifests(frameworks).stream()
                .filter(object -> Json.text(object, "kind").endsWith("Role")
                        && Key.of(object).name().startsWith("sluice"))
                .flatMap(role -> role.path("rules").valueStream())
                .forEach(rule -> Json.texts(rule.path("resources"))
                        .forEach(resource ->
                                Json.texts(rule.path("verbs")).forEach(verb -> rights.add(verb + " " + resource))));
        return rights;
    }

    @Test
    void onlyTheLauncherCreatesPodsAndServices() {
        assertThat(rights(ConfigurationFile.FRAMEWORKS.stream()
                        .filter(name -> !name.equals("sluice.dev/taskgroup"))
                        .toArray(String[]::new)))
                .noneMatch(right -> right.matches("create (pods|ray.*)|.* (services|taskgroups.*|jobqueues.*)"));
        assertThat(rights("sluice.dev/taskgroup"))
                .contains("create pods", "create services")
                .noneMatch(right -> right.contains("ray"));
    }

    @Test
    void anInstallationForJobsAloneHasNoRightOverAnotherKind() {
        assertThat(rights("batch/job"))
                .noneMatch(right -> right.matches(".* (configmaps|resolutionrequests|pipelines|tasks|replicasets)"));
        assertThat(KindRegistry.BUILT_IN.adapters())
                .filteredOn(kind -> rights("batch/job").stream()
                        .anyMatch(right -> right.endsWith(" " + kind.type().plural())))
                .map(JobKind::framework)
                .containsExactly("batch/job", "pod");
    }

    @Test
    void eachKindAloneIsWatchedAndIfItCanBeHeldIsPatchedAndUnlessOffByDefaultIsInTheOutagePolicy() {
        List<String> defaults = Json.texts(ConfigurationFile.builtIn().at("/integrations/frameworks"));
        for (JobKind kind : KindRegistry.BUILT_IN.adapters()) {
            String plural = kind.type().plural();
            boolean held = !(kind instanceof UnsuspendedKind);

            assertThat(rights(kind.framework())).contains("get " + plural, "list " + plural, "watch " + plural);
            assertThat(rights(kind.framework()).contains("patch " + plural))
                    .as(plural)
                    .isEqualTo(held);
            assertThat(manifests(kind.framework()).stream()
                            .flatMap(object -> object.at("/spec/matchConstraints/resourceRules")
                                    .valueStream())
                            .filter(rule -> !Json.textAt(rule, "/apiVersions/0").equals("*"))
                            .map(rule -> Json.textAt(rule, "/resources/0")))
                    .containsOnly("pods", held && defaults.contains(kind.framework()) ? plural : "pods");
        }
    }

    @Test
    void theChartsRemovalMayListEveryKind() throws IOException {
        String rule = Files.readString(Path.of("../deploy/helm/sluice/templates/removal.yaml"))
                .replaceFirst("(?s).*jobs that stay suspended.*?\\[(.*?)].*", "$1");
        assertThat(KindRegistry.BUILT_IN.adapters())
                .map(kind -> kind.type().group())
                .filteredOn(group -> !group.isEmpty())
                .isSubsetOf(rule.split(",\\s+", -1));
    }
}
