package dev.sluice.console.admin;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.InClusterNeeds;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.Rules;
import dev.sluice.certs.Registrations;
import dev.sluice.console.Reader;
import dev.sluice.console.admin.Diagnosis.Verdict;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** Lists what Sluice would not honour of a cluster that Kueue runs. */
public record TakeoverCheck(Reader reader, Diagnosis diagnosis) {
    /** {@code given} stands in for the configuration in Kueue's ConfigMap. */
    public void run(@Nullable ConfigurationFile given, String kueueNamespace) {
        var configuration = new AtomicReference<>(
                ConfigurationFile.parse(ConfigurationFile.builtIn(), ConfigurationFile.DEFAULT_NAMESPACE)
                        .configuration());
        diagnosis.examine(
                "Configuration",
                "Nothing in it is ignored",
                () -> Optional.ofNullable(given)
                        .or(() -> ofKueue(kueueNamespace))
                        .ifPresentOrElse(
                                file -> {
                                    configuration.set(file.configuration());
                                    Stream.concat(file.warnings().stream(), obstacles(file.configuration()))
                                            .forEach(warning ->
                                                    diagnosis.add(Verdict.IGNORED, "Configuration", warning));
                                },
                                () -> diagnosis.add(
                                        Verdict.OK,
                                        "Configuration",
                                        "Kueue has none in " + kueueNamespace + ", so the defaults are assumed")));
        Objects.requireNonNull(configuration.get()).jobs().declared().forEach(this::checkDeclaration);
        diagnosis.examine("Queues and workloads", "Sluice honours them all", () -> {
            for (Kind kind : Kind.values()) {
                var counts = new TreeMap<String, List<String>>();
                reader.forEach(
                        kind.type(),
                        "",
                        "",
                        object -> complaints(kind, object, Objects.requireNonNull(configuration.get()))
                                .forEach(complaint -> counts.computeIfAbsent(complaint, absent -> new ArrayList<>())
                                        .add(Key.of(object).toString())));
                counts.forEach((complaint, names) -> diagnosis.add(
                        Verdict.IGNORED,
                        kind.type().kind() + " " + names.get(0)
                                + (names.size() > 1 ? " and " + (names.size() - 1) + " more" : ""),
                        complaint));
            }
        });
    }

    private void checkDeclaration(KindDeclaration kind) {
        String subject = "Declared kind " + kind.type().kind();
        String name = kind.type().plural() + "." + kind.type().group();
        diagnosis.examine(
                subject,
                "Its CRD has every declared field",
                () -> reader.client()
                        .find("/apis/apiextensions.k8s.io/v1/customresourcedefinitions/" + name)
                        .map(definition -> DeclarationCheck.faultsOf(kind, definition))
                        .orElse(List.of("There is no CRD " + name + ". Install it, or give its name in plural"))
                        .forEach(fault -> diagnosis.add(Verdict.BROKEN, subject, fault)));
    }

    private Stream<String> obstacles(Configuration configuration) {
        ApiClient client = reader.client();
        Stream<String> kinds = configuration.jobs().external().stream()
                .filter(type -> client.find(type.collection("") + "?limit=1").isEmpty())
                .map(type -> "integrations.externalFrameworks: the cluster does not serve " + type.collection(""));
        // Once it is installed, the checks of the installation show whether these were seen to.
        return client.find(KueueNamespaces.WEBHOOKS.path(Key.of(Registrations.MUTATING)))
                        .isPresent()
                ? kinds
                : Stream.of(
                                kinds,
                                InClusterNeeds.ofAddresses(configuration).stream(),
                                InClusterNeeds.ofCertificates(configuration).stream())
                        .flatMap(Function.identity());
    }

    private Optional<ConfigurationFile> ofKueue(String namespace) {
        return reader.client()
                .find(ResourceType.CONFIG_MAP.path(new Key(namespace, "kueue-manager-config")))
                .map(map -> ConfigurationFile.parse(
                        Yaml.parse(Json.text(map.path("data"), "controller_manager_config.yaml")),
                        ConfigurationFile.DEFAULT_NAMESPACE));
    }

    private static List<String> complaints(Kind kind, JsonNode object, Configuration configuration) {
        var findings = new Findings();
        findings.requireReadable(
                "spec", () -> Rules.check(kind, object, MissingNode.getInstance(), configuration, findings));
        if (kind == Kind.WORKLOAD) {
            findings.requireReadable(
                    "workload", () -> checkOwner(Json.decode(object, Workload.class), configuration, findings));
        }
        return Stream.concat(findings.errors().stream(), findings.warnings().stream())
                .toList();
    }

    private static void checkOwner(Workload workload, Configuration configuration, Findings findings) {
        Ownership ownership = KindRegistry.of(configuration).ownership();
        workload.metadata()
                .controller()
                .filter(owner -> !workload.is(Conditions.FINISHED)
                        && ownership
                                .kindOf(owner)
                                .filter(ownership::isIntegrated)
                                .isEmpty())
                .ifPresent(owner -> findings.warnIf(
                        true,
                        "its " + owner.kind(),
                        "would be neither started nor stopped, since Sluice does not queue that kind"));
    }
}
