package dev.sluice.cli;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceRule;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.Features;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            // Once the modules are packaged, their test helpers come in a jar.
            .withImportOption(location -> !location.contains("-tests.jar"))
            .importPackages("dev.sluice");
    private static final List<String> MODULES = List.of(
            "api",
            "scheduler",
            "jobs",
            "kube",
            "certs",
            "webhook",
            "controller",
            "visibility",
            "simulator",
            "console",
            "launcher",
            "sandbox",
            "cli");

    @ParameterizedTest
    @CsvSource({
        "api, ''",
        "scheduler, api",
        "jobs, api",
        "kube, api",
        "certs, api kube",
        "webhook, api jobs kube",
        "controller, api scheduler jobs kube",
        "visibility, api scheduler kube",
        "simulator, api scheduler jobs controller",
        "console, api scheduler jobs kube certs",
        "launcher, api kube",
        "sandbox, api kube certs"
    })
    void dependenciesPointOneWay(String module, String allowed) {
        String[] forbidden = MODULES.stream()
                .filter(other -> !other.equals(module) && !allowed.contains(other))
                .map(other -> "dev.sluice." + other + "..")
                .toArray(String[]::new);
        noClasses()
                .that()
                .resideInAPackage("dev.sluice." + module + "..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(forbidden)
                .check(PRODUCT);
    }

    @Test
    void theEngineHasNoClockNoIoAndNoThreads() {
        noClasses()
                .that()
                .resideInAPackage("dev.sluice.scheduler..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("java.io..", "java.nio..", "java.net..", "java.util.concurrent..", "org.slf4j..")
                .orShould()
                .callMethod(Instant.class, "now")
                .orShould()
                .callMethod(System.class, "nanoTime")
                .orShould()
                .callMethod(System.class, "currentTimeMillis")
                .check(PRODUCT);
    }

    @Test
    void theEnginesPackagesFormNoCycle() {
        slices().matching("dev.sluice.scheduler.(*)..")
                .should()
                .beFreeOfCycles()
                .check(PRODUCT);
    }

    @Test
    void noPackagesFormACycleThatReleasedClassesDoNotForce() {
        SliceRule rule = slices().matching("dev.sluice.(**)").should().beFreeOfCycles();
        // Released classes cannot move, so these point back against the order of their packages.
        for (String dependency : List.of(
                "api.json.Json -> api.meta.Names",
                "api.json.Manifest -> api.meta.Key",
                "api.kueue.Admission -> api.conversion.TopologyDomains",
                "api.kueue.Workload -> api.validation.SluiceAnnotations",
                "api.config.(ConfigurationFile|Section|\\w+Sections|FeatureGates) -> api.validation.Findings",
                "console.JobActions -> console.internal.(lookup|steering|overview).*",
                "console.Listings -> console.internal.overview.*",
                "console.Dashboard -> console.internal.dashboard.DashboardServer",
                "jobs.kinds.JobKinds -> jobs.internal.registry.KindRegistry",
                "scheduler.topology.internal.index.* -> scheduler.topology.Host",
                "sandbox.(internal|programs).* -> sandbox.(Bundled|SandboxException)")) {
            String[] ends = dependency.split(" -> ", -1);
            rule = rule.ignoreDependency(named(ends[0]), named(ends[1]));
        }
        rule.check(PRODUCT);
    }

    private static DescribedPredicate<JavaClass> named(String pattern) {
        return DescribedPredicate.describe(
                pattern, type -> type.getName().matches("dev.sluice." + pattern + "(\\$.*)?"));
    }

    @Test
    void onlyTheListsOfKindsAndFeaturesKnowTekton() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..tekton..", "..runs..", "dev.sluice.api..", "dev.sluice.sandbox..")
                .and()
                .doNotBelongToAnyOf(JobKinds.class, Features.class)
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("..tekton..", "..runs..")
                .orShould()
                .accessField(ResourceType.class, "PIPELINE_RUN")
                .orShould()
                .accessField(ResourceType.class, "TASK_RUN")
                .check(PRODUCT);
    }

    /** The compiler copies a constant's text into each class that uses it, which leaves no dependency to find. */
    @Test
    void noTektonNameIsCompiledIntoTheEngineTheLoopOrTheWebhook() throws IOException {
        JavaClasses general = PRODUCT.that(
                resideInAnyPackage("dev.sluice.scheduler..", "dev.sluice.controller..", "dev.sluice.webhook..")
                        .and(resideOutsideOfPackage("..runs.."))
                        .and(DescribedPredicate.not(belongToAnyOf(Features.class))));
        assertThat(general).isNotEmpty();
        for (JavaClass type : general) {
            try (InputStream in =
                    type.getSource().orElseThrow().getUri().toURL().openStream()) {
                assertThat(new String(in.readAllBytes(), StandardCharsets.ISO_8859_1))
                        .withFailMessage("%s names Tekton", type.getName())
                        .doesNotContainIgnoringCase("tekton", "pipelinerun", "taskrun");
            }
        }
    }

    @Test
    void onlyTheRegistryReadsTheListOfBuiltInKinds() {
        noClasses()
                .that()
                .doNotBelongToAnyOf(JobKinds.class, KindRegistry.class)
                .should()
                .accessField(JobKinds.class, "ALL")
                .check(PRODUCT);
    }
}
