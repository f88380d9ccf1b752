package dev.sluice.api.config;

import dev.sluice.api.config.Configuration.Address;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.validation.Findings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A configuration file in either of Kueue's versions, with a warning for each setting that Sluice lacks. */
public record ConfigurationFile(Configuration configuration, List<String> warnings) {
    public static final String API_VERSION = "config.kueue.x-k8s.io/v1beta2";
    public static final String DEFAULT_NAMESPACE = "sluice-system";
    public static final List<String> FRAMEWORKS = List.of(
            "batch/job",
            "pod",
            "ray.io/rayjob",
            "ray.io/raycluster",
            "ray.io/rayservice",
            "jobset.x-k8s.io/jobset",
            "deployment",
            "statefulset",
            "leaderworkerset.x-k8s.io/leaderworkerset",
            "kubeflow.org/pytorchjob",
            "kubeflow.org/mpijob",
            "kubeflow.org/tfjob",
            "kubeflow.org/xgboostjob",
            "kubeflow.org/paddlejob",
            "kubeflow.org/jaxjob",
            "trainer.kubeflow.org/trainjob",
            "workload.codeflare.dev/appwrapper",
            "sparkoperator.k8s.io/sparkapplication",
            "argoproj.io/workflow",
            "tekton.dev/pipelinerun",
            "tekton.dev/taskrun",
            "sluice.dev/taskgroup");

    private static final Set<String> OFF_BY_DEFAULT = Set.of(
            "workload.codeflare.dev/appwrapper", "sparkoperator.k8s.io/sparkapplication", "argoproj.io/workflow");
    private static final String OLD_API_VERSION = "config.kueue.x-k8s.io/v1beta1";
    private static final String ALL_INTERFACES = "0.0.0.0";
    private static final Pattern HOST_AND_PORT = Pattern.compile("\\[?(.*?)]?:([0-9]{1,5})");

    /** What applies with no file. Kinds whose pods may be queued one by one today, or that need more watches, are off. */
    public static ObjectNode builtIn() {
        ObjectNode tree = Json.object(API_VERSION, "Configuration");
        tree.putObject("integrations")
                .set(
                        "frameworks",
                        Json.tree(FRAMEWORKS.stream()
                                .filter(name -> !OFF_BY_DEFAULT.contains(name))
                                .toList()));
        return tree;
    }

    public static ConfigurationFile read(Path file, String ownNamespace) {
        return InvalidInputException.at(file.toString(), () -> parse(Yaml.parse(Yaml.readText(file)), ownNamespace));
    }

    public static ConfigurationFile parse(JsonNode tree, String ownNamespace) {
        var findings = new Findings();
        var root = new Section(tree, "", findings);
        root.require(root.text("apiVersion").isPresent(), "apiVersion", "is required: " + API_VERSION);
        boolean old = root.choice("apiVersion", API_VERSION, OLD_API_VERSION)
                .orElse("")
                .equals(OLD_API_VERSION);
        root.require(root.text("kind").orElse("").equals("Configuration"), "kind", "must be Configuration");
        String namespace = root.text("namespace").orElse(ownNamespace);
        root.require(Names.isDnsLabel(namespace), "namespace", "must be a DNS label");
        var gates = new FeatureGates(root.section("featureGates"));
        Section webhook = root.section("webhook");
        Section metrics = root.section("metrics");
        var configuration = new Configuration(
                namespace,
                endpoints(root, webhook, metrics),
                certificates(root.section("internalCertManagement"), webhook),
                JobSections.jobs(root, namespace),
                PolicySections.resources(root.section("resources")),
                MetricsSections.metrics(metrics, gates),
                rateLimit(root.section("clientConnection")),
                PolicySections.podsReady(root.section("waitForPodsReady"), old, gates),
                PolicySections.fairSharing(root.section("fairSharing"), old),
                PolicySections.usageSharing(root.section("admissionFairSharing")),
                PolicySections.retention(root.section("objectRetentionPolicies").section("workloads")),
                gates.enabled("PartialAdmission"),
                gates.enabled("ReclaimablePods"),
                new Configuration.Placing(
                        gates.optedIn("TASBalancedPlacement"),
                        gates.enabled("TASProfileMixed"),
                        gates.enabled("TASFailedNodeReplacement"),
                        gates.enabled("TASReplaceNodeDueToNotReadyOverFixedTime"),
                        gates.enabled("TASFailedNodeReplacementFailFast")),
                leadership(root.section("leaderElection"), namespace),
                gates.switchedOn(),
                TlsSection.read(root.section("tls")),
                DispatchSection.read(root.section("multiKueue")));
        gates.reportTheRest();
        nameWhatIsLacking(root, old);
        Findings.each(
                configuration.jobs().declared(),
                "integrations.declaredFrameworks",
                (kind, path) -> findings.warnIf(
                        configuration.waitForPodsReady() != null && kind.ready().isEmpty(),
                        path + ".ready",
                        "is absent, so waitForPodsReady has no effect on this kind"));
        root.refuseUnknownFields();
        findings.throwIfAny();
        return new ConfigurationFile(configuration, findings.warnings());
    }

    private static void nameWhatIsLacking(Section root, boolean old) {
        root.lacks("controller", "Sluice has no worker pools to size");
        root.lacks("pprofBindAddress", "profile Sluice with Java Flight Recorder");

        if (old) {
            root.lacks("queueVisibility", "use the visibility API");
        }
    }

    private static Configuration.@Nullable Leadership leadership(Section election, String namespace) {
        election.choice("resourceLock", "leases");
        var terms = new Configuration.Leadership(
                new Key(
                        election.text("resourceNamespace").orElse(namespace),
                        election.text("resourceName").orElse("sluice")),
                election.durationUnlessZero("leaseDuration").orElse(Duration.ofSeconds(15)),
                election.durationUnlessZero("renewDeadline").orElse(Duration.ofSeconds(10)),
                election.durationUnlessZero("retryPeriod").orElse(Duration.ofSeconds(2)));
        election.require(
                Names.isDnsLabel(terms.lease().namespace()) || !election.has("resourceNamespace"),
                "resourceNamespace",
                "must be a DNS label");
        election.require(Names.isSubdomain(terms.lease().name()), "resourceName", "must be a DNS subdomain");
        election.require(
                terms.renewDeadline()
                                        .compareTo(Duration.ofSeconds(
                                                terms.leaseDuration().toSeconds()))
                                < 0
                        && terms.retryPeriod().compareTo(terms.renewDeadline()) < 0,
                "renewDeadline",
                "must lie between retryPeriod and leaseDuration");
        return election.flag("leaderElect").orElse(true) ? terms : null;
    }

    private static Configuration.Endpoints endpoints(Section root, Section webhook, Section metrics) {
        Section visibility = root.section("visibilityServer");
        Section health = root.section("health");
        return new Configuration.Endpoints(
                new Address(
                        webhook.text("host").orElse(ALL_INTERFACES),
                        webhook.integer("port", 1, 65_535).orElse(9443)),
                new Address(
                        visibility.text("bindAddress").orElse(ALL_INTERFACES),
                        visibility.integer("bindPort", 1, 65_535).orElse(8082)),
                address(metrics, "bindAddress", ":8443"),
                address(health, "healthProbeBindAddress", ":8081"),
                routeOf(health.text("livenessEndpointName").orElse("healthz")),
                routeOf(health.text("readinessEndpointName").orElse("readyz")));
    }

    private static String routeOf(String name) {
        return name.startsWith("/") ? name : "/" + name;
    }

    private static @Nullable Address address(Section section, String field, String fallback) {
        String text = section.text(field).orElse(fallback);
        Matcher parts = HOST_AND_PORT.matcher(text);
        boolean valid = parts.matches() && Integer.parseInt(parts.group(2)) <= 65_535;
        section.require(valid || text.equals("0"), field, "must be HOST:PORT, :PORT, or \"0\" for none");
        return valid
                ? new Address(
                        parts.group(1).isEmpty() ? ALL_INTERFACES : parts.group(1), Integer.parseInt(parts.group(2)))
                : null;
    }

    private static Configuration.Certificates certificates(Section internal, Section webhook) {
        return new Configuration.Certificates(
                internal.flag("enable").orElse(true),
                internal.text("webhookSecretName").orElse("sluice-webhook-server-cert"),
                internal.text("webhookServiceName").orElse("sluice-webhook-service"),
                Path.of(webhook.text("certDir").orElse("/tmp/k8s-webhook-server/serving-certs")));
    }

    private static Configuration.@Nullable RateLimit rateLimit(Section connection) {
        double perSecond = connection.number("qps").orElse(0.0);
        int burst = connection
                .integer("burst", Integer.MIN_VALUE, Integer.MAX_VALUE)
                .orElse(30);
        return perSecond > 0 ? new Configuration.RateLimit(perSecond, Math.max(1, burst)) : null;
    }
}
