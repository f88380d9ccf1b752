package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.Manifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.sandbox.Installation;
import dev.sluice.sandbox.programs.GoBuild;
import dev.sluice.sandbox.programs.GoModule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** The chart, through the real Helm, and the image. */
@Tag("operators")
class PackagingIT {
    private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();
    private static final String CHART = ROOT.resolve("deploy/helm/sluice").toString();

    private static String helm;

    @BeforeAll
    static void buildHelm() throws IOException, InterruptedException {
        helm = GoBuild.cachedOrBuilt(
                        new GoBuild.Recipe("helm", "Helm", Map.of("helm", "helm"), "", "and takes about 2 minutes"),
                        GoModule.userCache(),
                        System.out)
                .path("helm");
    }

    @Test
    void thePlainManifestsAreThoseOfTheChart(@TempDir Path folder) throws IOException {
        Command.run(
                        Map.of("HELM", helm),
                        "",
                        List.of(ROOT.resolve("deploy/helm/render").toString(), folder.toString()))
                .ok();
        try (Stream<Path> files = Files.walk(folder)) {
            assertThat(files.filter(Files::isRegularFile))
                    .hasSize(11)
                    .allSatisfy(
                            file -> assertThat(ROOT.resolve("deploy/manifests").resolve(folder.relativize(file)))
                                    .as("stale; run deploy/helm/render")
                                    .hasSameTextualContentAs(file));
        }
    }

    @Test
    void theChartHasTheBuildsVersion() {
        String version = Command.run(Archive.LAUNCHER.toString(), "--version")
                .ok()
                .strip()
                .replace("sluice ", "");
        assertThat(Json.textMap(Yaml.parse(Yaml.readText(Path.of(CHART, "Chart.yaml")))))
                .as("stale; run deploy/helm/render")
                .containsEntry("version", version)
                .containsEntry("appVersion", version);
    }

    @Test
    void everyOptionRendersAConfigurationThatSluiceTakes() {
        List<JsonNode> objects = Yaml.parseAll(Command.run(
                        helm,
                        "template",
                        "sluice",
                        CHART,
                        "-n",
                        "sluice-system",
                        "--set",
                        "certManager=true,serviceMonitor.enabled=true,v1beta1=false")
                .ok());
        assertThat(objects)
                .map(object -> Json.text(object, "kind"))
                .contains("Certificate", "ServiceMonitor", "PodDisruptionBudget");
        assertThat(objects)
                .filteredOn(object -> object.at("/spec/conversion/webhook").isObject())
                .isNotEmpty()
                .allMatch(
                        definition -> !definition.at("/spec/versions/0/served").booleanValue());
        ConfigurationFile file = ConfigurationFile.parse(
                Yaml.parse(objects.stream()
                        .filter(ResourceType.CONFIG_MAP::describes)
                        .map(map -> Json.text(map.path("data"), "config.yaml"))
                        .findFirst()
                        .orElseThrow()),
                "sluice-system");
        assertThat(file.warnings()).isEmpty();
        assertThat(file.configuration().certificates().managed()).isFalse();
        assertThat(file.configuration().jobs().frameworks())
                .containsExactlyInAnyOrderElementsOf(
                        Json.texts(ConfigurationFile.builtIn().at("/integrations/frameworks")));
    }

    private static List<JsonNode> render(String... flags) {
        return Yaml.parseAll(Command.run(Stream.concat(
                                Stream.of(helm, "template", "sluice", CHART, "-n", "sluice-system"), Stream.of(flags))
                        .toArray(String[]::new))
                .ok());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "frameworks: [batch/job]",
                "frameworks: []",
                "frameworks: [sluice.dev/taskgroup, ray.io/rayjob, tekton.dev/taskrun]",
                "frameworks: [pod], externalFrameworks: [Wrapper.v1.example.com]"
            })
    void theChartAndTheCommandGiveTheSameRightsAndPolicies(String integrations) {
        Predicate<JsonNode> narrowed = object -> Json.text(object, "kind").matches("(Cluster)?Role|.*AdmissionPolicy");

        assertThat(render(
                        "--api-versions",
                        "admissionregistration.k8s.io/v1beta1/MutatingAdmissionPolicy",
                        "--set-json",
                        "config.integrations=" + Manifests.yaml(integrations)))
                .filteredOn(narrowed)
                .containsExactlyInAnyOrderElementsOf(new Installation()
                                .limitedTo(Manifests.configuration("integrations: {" + integrations + "}"))
                                .withOutagePolicies("v1beta1")
                                .objects()
                                .stream()
                                .filter(narrowed)
                                .toList());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "namespace: kueue-system, leaderElection: {resourceNamespace: locks}",
                "leaderElection: {leaderElect: false}",
                "webhook: {port: 9000}, visibilityServer: {bindPort: 9001}, metrics: {bindAddress: ':8080'}",
                "metrics: {bindAddress: '0'}, health: {healthProbeBindAddress: '0'}",
                "health: {healthProbeBindAddress: ':7000', livenessEndpointName: /live, readinessEndpointName: ready}",
                "internalCertManagement: {enable: false, webhookSecretName: mine}, webhook: {certDir: /certs}",
                "internalCertManagement: {enable: false}, webhook: null, leaderElection: null, integrations: {frameworks: null}",
                "integrations: {declaredFrameworks: [{" + JobManifests.RENDER
                        + "}, {plural: analyses, kind: Analysis.v2.x.io, suspend: spec.s, succeeded: never, podSets: [{each: spec.l, template: t, count: 1}]}]}",
                "integrations: {externalFrameworks: [Study.v1.example.com, Batch.v1alpha1.example.com, Relay.v2.x.io, pipelineruns.tekton.dev]}"
            })
    void theChartAndTheCommandFollowAFileAlike(String fields, @TempDir Path folder) throws IOException {
        Path file = Files.writeString(
                folder.resolve("config.yaml"),
                Yaml.write(Json.object(ConfigurationFile.API_VERSION, "Configuration")
                        .setAll(Manifests.yaml(fields))));
        Configuration configuration =
                ConfigurationFile.read(file, "sluice-system").configuration();
        List<JsonNode> chart = render("--set-file", "configFile=" + file, "--set", "createNamespace=true,image=image");
        assertThat(comparable(chart))
                .containsExactlyInAnyOrderElementsOf(comparable(
                        new Installation(configuration).withServer("image").objects()));
        assertThat(chart.toString().contains("sluice-system"))
                .isEqualTo(configuration.namespace().equals("sluice-system"));
        assertThat(chart)
                .filteredOn(ResourceType.CONFIG_MAP::describes)
                .map(map -> ConfigurationFile.parse(
                                Yaml.parse(Json.text(map.path("data"), "config.yaml")), "sluice-system")
                        .configuration())
                .containsExactly(configuration);
    }

    @Test
    void theDashboardIsServedOnlyOverTlsAndWithNoRights() {
        assertThat(render().toString()).doesNotContain("sluice-dashboard");
        assertThat(Command.run(helm, "template", CHART, "--set", "dashboard.enabled=true")
                        .errors())
                .contains("dashboard.tlsSecret");
        assertThat(render("--set", "dashboard.enabled=true,dashboard.tlsSecret=own"))
                .filteredOn(object -> object.toString().contains("sluice-dashboard"))
                .anyMatch(object -> Json.textAt(object, "/spec/template/spec/volumes/0/secret/secretName")
                        .equals("own"))
                .map(object -> Json.text(object, "kind"))
                .containsExactlyInAnyOrder("ServiceAccount", "Deployment", "Service");
    }

    @Test
    void withoutLeaderElectionOnlyOneReplicaEverRuns() {
        assertThat(render("--set", "config.leaderElection.leaderElect=false"))
                .filteredOn(object -> Json.text(object, "kind").equals("Deployment"))
                .map(deployment ->
                        deployment.at("/spec/replicas") + " " + Json.textAt(deployment, "/spec/strategy/type"))
                .containsExactly("1 Recreate");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "---;# A notice;---;kind: Configuration | first YAML document",
                "kind: ConfigMap | first YAML document",
                "kind: Configuration;integrations: {declaredFrameworks: [{kind: Render}]} | declaredFrameworks[0].kind",
                "kind: Configuration;namespace: My_NS | DNS label",
                "kind: Configuration;namespace: \"2024\" | as a number"
            })
    void theChartRefusesAFileThatItWouldMisread(String lines, String cause, @TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("config.yaml"), lines.replace(';', '\n'));
        assertThat(Command.run(helm, "template", CHART, "--set-file", "configFile=" + file)
                        .errors())
                .contains(cause);
    }

    /** Without what only Helm needs. */
    private static List<JsonNode> comparable(List<JsonNode> objects) {
        return objects.stream()
                .filter(object -> !ResourceType.CONFIG_MAP.describes(object))
                .map(object -> {
                    JsonNode copy = object.deepCopy();
                    Json.objectAt(copy, "/spec/template/metadata").remove("annotations");
                    return Json.text(object, "kind").equals("CustomResourceDefinition")
                            ? copy.at("/spec/conversion")
                            : copy;
                })
                .toList();
    }

    @Test
    void theChartOffersANetworkPolicyAndClientCertificatesAndNoOutagePolicyToAnOlderCluster() {
        List<JsonNode> objects = render(
                "--set",
                "networkPolicy.enabled=true,networkPolicy.apiServer[0].ipBlock.cidr=192.0.2.0/28,webhookClients.ca=PEM,webhookClients.names={apiserver}");

        assertThat(objects).map(object -> Json.text(object, "kind")).doesNotContain("MutatingAdmissionPolicy");
        assertThat(objects)
                .anyMatch(object -> Json.textAt(object, "/spec/ingress/0/from/0/ipBlock/cidr")
                        .equals("192.0.2.0/28"));
        assertThat(objects)
                .anyMatch(object ->
                        Json.textAt(object, "/data/webhook-client-ca.crt").equals("PEM"));
        assertThat(objects)
                .flatMap(object -> Json.texts(object.at("/spec/template/spec/containers/0/args")))
                .contains(
                        "--webhook-client-ca=/etc/sluice/config/webhook-client-ca.crt",
                        "--webhook-client-name=apiserver");
    }
}
