package dev.sluice.cli;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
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
}
