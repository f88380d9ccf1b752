package dev.sluice.api.config;

import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.config.TlsSettings;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ConfigurationFileTest {
    private static final String FILE = """
            # Für die Warteschlange
            apiVersion: config.kueue.x-k8s.io/v1beta2
            kind: Configuration
            waitForPodsReady:
              timeout: &patience 10m
              recoveryTimeout: *patience
              blockAdmission: yes
            """;

    @TempDir
    Path folder;

    private static ConfigurationFile parse(String version, String fields) {
        return ConfigurationFile.parse(
                Json.object("config.kueue.x-k8s.io/" + version, "Configuration").setAll(yaml(fields)), "sluice-system");
    }

    private ConfigurationFile read(byte[] content) throws IOException {
        return ConfigurationFile.read(Files.write(folder.resolve("config.yaml"), content), "sluice-system");
    }

    static Stream<Arguments> savedForms() {
        return Stream.of(
                argumentSet("plain", FILE.getBytes(UTF_8)),
                argumentSet("byte-order mark and CRLF", ("\uFEFF" + FILE.replace("\n", "\r\n")).getBytes(UTF_8)),
                argumentSet("UTF-16, as PowerShell writes it", ("\uFEFF" + FILE).getBytes(UTF_16LE)),
                argumentSet("UTF-16, big-endian", ("\uFEFF" + FILE).getBytes(UTF_16BE)),
                argumentSet("document markers", ("---\n" + FILE + "---\n").getBytes(UTF_8)));
    }

    @ParameterizedTest
    @MethodSource("savedForms")
    void readsAFileHoweverItWasSaved(byte[] content) throws IOException {
        assertThat(read(content).configuration().waitForPodsReady())
                .isEqualTo(new Configuration.PodsReady(
                        Duration.ofMinutes(10),
                        Duration.ofMinutes(10),
                        true,
                        false,
                        null,
                        Duration.ofSeconds(60),
                        Duration.ofHours(1)));
    }

    static Stream<Arguments> unreadable() {
        return Stream.of(
                Arguments.of(FILE.getBytes(ISO_8859_1), "save it as UTF-8"),
                Arguments.of((FILE + "kind: Again\n").getBytes(UTF_8), "near line 8"),
                Arguments.of((FILE + "---\n" + FILE).getBytes(UTF_8), "expected one YAML document"),
                Arguments.of(new byte[0], "apiVersion: is required"),
                Arguments.of(new byte[Yaml.MAX_FILE_BYTES + 1], "larger than 1 MiB"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("unreadable")
    void saysWhyAFileCannotBeRead(byte[] content, String cause) {
        assertThatThrownBy(() -> read(content))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContainingAll("config.yaml: ", cause);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            webhok: {}                                                   | webhok: unknown field
            webhook: {port: 70000}                                       | webhook.port: must be a whole number from 1 to 65535
            metrics: {bindAddress: localhost}                            | metrics.bindAddress: must be HOST:PORT
            waitForPodsReady: {enable: true}                             | waitForPodsReady.enable: unknown field
            waitForPodsReady: {timeout: 5}                               | waitForPodsReady.timeout: "5" is not a duration
            fairSharing: true                                            | fairSharing: must be a mapping
            fairSharing: {preemptionStrategies: [Other]}                 | fairSharing.preemptionStrategies: must be one of
            resources: {transformations: [{input: a, outputs: {b: x}}]}  | resources.transformations[0].outputs.b: "x" is not a quantity
            resources: {transformations: [{input: a}, {input: a}]}       | resources.transformations[1].input: a is transformed twice
            managedJobsNamespaceSelector: {}                             | managedJobsNamespaceSelector: must not match kube-system
            """)
    void namesTheFieldAndTheCause(String fields, String error) {
        assertThatThrownBy(() -> parse("v1beta2", fields))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageStartingWith(error);
    }

    @Test
    void theOlderVersionHasItsOwnSwitchesAndDefaults() {
        Configuration off = parse("v1beta1", "waitForPodsReady: {timeout: 1m}, fairSharing: {enable: false}")
                .configuration();
        assertThat(off.waitForPodsReady()).isNull();
        assertThat(off.fairSharing()).isNull();

        Configuration on = parse("v1beta1", "waitForPodsReady: {enable: true}, fairSharing: {enable: true}")
                .configuration();
        assertThat(on.waitForPodsReady().timeout()).isEqualTo(Duration.ofMinutes(5));
        assertThat(on.waitForPodsReady().blockAdmission()).isTrue();
        assertThat(on.fairSharing()).containsExactly(Configuration.FairStrategy.values());
    }

    @Test
    void namesEachSettingThatSluiceLacks() {
        ConfigurationFile file = parse("v1beta2", """
                leaderElection: {leaderElect: true}, multiKueue: {origin: x, clusterProfile: {accessProviders: [{name: p}]}},
                integrations: {frameworks: [pod, example.com/unknown], externalFrameworks: [AppWrapper]},
                featureGates: {TopologyAwareScheduling: false, TASBalancedPlacement: true, FlavorFungibility: true, PartialAdmission: false, MultiKueue: false}""");
        assertThat(file.warnings())
                .map(warning -> warning.substring(0, warning.indexOf(':')))
                .containsExactlyInAnyOrder(
                        "multiKueue.clusterProfile",
                        "featureGates.MultiKueue",
                        "integrations.externalFrameworks",
                        "integrations.frameworks",
                        "featureGates.TopologyAwareScheduling");
        assertThat(file.configuration().partialAdmission()).isFalse();
        assertThat(parse("v1beta2", "").warnings()).isEmpty();
    }

    @Test
    void readsHowJobsAreDispatched() {
        DispatchSettings settings = parse(
                        "v1beta2",
                        "multiKueue: {origin: eu, gcInterval: 0s, workerLostTimeout: 1m, dispatcherName: "
                                + DispatchSettings.INCREMENTAL
                                + ", incrementalDispatcherConfig: {stepSize: 2}, externalFrameworks: [{name: PipelineRun.v1.tekton.dev}]}")
                .configuration()
                .dispatch();
        assertThat(settings)
                .isEqualTo(new DispatchSettings(
                        "eu",
                        false,
                        Duration.ofMinutes(1),
                        DispatchSettings.INCREMENTAL,
                        2,
                        List.of(ResourceType.PIPELINE_RUN)));
        assertThat(settings.leaseDuration()).hasSeconds(40);
        assertThat(DispatchSettings.DEFAULT.leaseDuration()).hasSeconds(855);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        origin: not a label                                   | multiKueue.origin
        workerLostTimeout: 1s                                 | at least 10s
        incrementalDispatcherConfig: {stepSize: 2}            | needs the dispatcherName
        externalFrameworks: [{name: Render}]                  | KIND.VERSION.GROUP
        externalFrameworks: [{name: A.v1.b.c}, {name: A.v1.b.c}] | listed twice
        """)
    void aBadDispatchSettingIsNamed(String fields, String complaint) {
        assertThatThrownBy(() -> parse("v1beta2", "multiKueue: {" + fields + "}"))
                .hasMessageContaining(complaint);
    }

    @Test
    void readsWhichJobsAreQueued() {
        ConfigurationFile file = parse("v1beta1", """
                manageJobsWithoutQueueName: true,
                integrations: {
                  externalFrameworks: [AppWrapper.v1beta2.workload.codeflare.dev, Study.v1.example.com, pipelineruns.tekton.dev],
                  podOptions: {podSelector: {matchLabels: {batch: "yes"}}}}""");
        Configuration.Jobs jobs = file.configuration().jobs();
        assertThat(file.warnings()).isEmpty();
        assertThat(jobs.withoutQueueName()).isTrue();
        assertThat(jobs.external())
                .map(type -> type.collection(""))
                .containsExactly(
                        "/apis/workload.codeflare.dev/v1beta2/appwrappers",
                        "/apis/example.com/v1/studies",
                        "/apis/tekton.dev/v1/pipelineruns");
        assertThat(jobs.pods().pods().matchLabels()).isEqualTo(Map.of("batch", "yes"));
    }

    @Test
    void theZeroValuesThatAGoProgramWritesAreTheDefaults() {
        ConfigurationFile file = parse("v1beta2", """
                namespace: null, health: {}, metrics: {bindAddress: ''}, webhook: {host: ''},
                leaderElection: {leaderElect: null, leaseDuration: 0s, renewDeadline: 0s, retryPeriod: 0s,
                  resourceLock: '', resourceName: '', resourceNamespace: ''},
                waitForPodsReady: {timeout: 0s, requeuingStrategy: {timestamp: ''}},
                fairSharing: {preemptionStrategies: null}, resources: {quotaCheckStrategy: ''},
                admissionFairSharing: {usageHalfLifeTime: 0s, usageSamplingInterval: 0s}""");
        assertThat(file).isEqualTo(parse("v1beta2", "waitForPodsReady: {}, fairSharing: {}, admissionFairSharing: {}"));
    }

    @Test
    void sluicesOwnNamespaceIsLeftOutOfKueuesSelector() {
        LabelSelector selector = parse("v1beta2", """
                managedJobsNamespaceSelector: {matchExpressions: [
                  {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system, kueue-system]}]}""").configuration().jobs().namespaces();
        assertThat(List.of("kube-system", "kueue-system", "sluice-system", "team"))
                .filteredOn(name -> selector.matches(Map.of("kubernetes.io/metadata.name", name)))
                .containsExactly("team");
    }

    @Test
    void readsTlsInGosTerms() {
        ConfigurationFile file = parse("v1beta1", """
                tls: {minVersion: VersionTLS12, curvePreferences: [4588, 29, 23],
                  cipherSuites: [TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305, TLS_RSA_WITH_RC4_128_SHA]}""");
        TlsSettings tls = file.configuration().tls();
        assertThat(tls.groups()).containsExactly("x25519", "secp256r1");
        assertThat(tls.cipherSuites())
                .hasSize(4)
                .contains("TLS_AES_128_GCM_SHA256", "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256");
        assertThat(file.warnings())
                .containsExactly(
                        "tls.cipherSuites: Sluice does not offer [TLS_RSA_WITH_RC4_128_SHA]",
                        "tls.curvePreferences: Sluice does not offer [4588]");
        assertThatThrownBy(() -> parse("v1beta2", "tls: {curvePreferences: [4588]}"))
                .hasMessageStartingWith("tls.curvePreferences: needs one of");
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            PartialAdmission,                 '',        ''
            PriorityBoost,                    '',        ''
            UnadmittedWorkloadsObservability, '',        ''
            MultiKueueOrchestratedPreemption, '',        ''
            FinishOrphanedWorkloads,          '',        is always on
            TASPartialSlices,                 '',        is always on
            MultiKueue,                       '',        is always on
            MultiKueueClusterProfile,         lacks this, ''
            KueueDRAIntegration,              '',        is always on
            KueueDRAIntegrationConsumableCapacity, lacks this, ''
            ConcurrentAdmission,              lacks this, ''
            OfALaterRelease,                  no such switch, no such switch
            """)
    void aGateWorksOrDrawsAWarning(String gate, String whenOn, String whenOff) {
        Map.of(true, whenOn, false, whenOff)
                .forEach((value, warning) -> assertThat(parse("v1beta2", "featureGates: {" + gate + ": " + value + "}")
                                .warnings())
                        .hasSize(warning.isEmpty() ? 0 : 1)
                        .allMatch(given -> given.contains(warning)));
    }

    @Test
    void aLeaseThatCannotExistIsRefused() {
        assertThatThrownBy(
                        () -> parse("v1beta2", "leaderElection: {resourceName: My Lease, resourceNamespace: Bad_NS}"))
                .hasMessageContainingAll("leaderElection.resourceName:", "leaderElection.resourceNamespace:");
    }
}
