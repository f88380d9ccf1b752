package dev.sluice.console.admin;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.console.Reader;
import dev.sluice.console.admin.Diagnosis.Verdict;
import dev.sluice.console.internal.Installed;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.election.Rivals;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import java.io.ByteArrayInputStream;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Checks an installation against the manifests that this version ships. */
public record InstallationCheck(Reader reader, List<JsonNode> shipped, Diagnosis diagnosis, Instant now) {
    public void run() {
        run(KueueNamespaces.USUAL);
    }

    public void run(String kueueNamespace) {
        ApiClient client = reader.client();
        Map<String, JsonNode> installed = new LinkedHashMap<>();
        diagnosis.examine("Installation", "The webhooks, CRDs and APIServices are there", () -> {
            Registrations.ALL.forEach((name, type) ->
                    client.find(type.path(Key.of(name))).ifPresent(object -> installed.put(name, object)));
            if (!installed.containsKey(Registrations.MUTATING)) {
                installed.clear();
                diagnosis.add(Verdict.OK, "Installation", "Sluice is not installed");
            } else {
                Registrations.ALL.keySet().stream()
                        .filter(name -> !installed.containsKey(name))
                        .forEach(name -> diagnosis.add(Verdict.BROKEN, name, "is missing"));
            }
        });
        if (installed.isEmpty()) {
            return;
        }
        diagnosis.examine(
                "Certificates",
                "Every caBundle is valid for at least a week",
                () -> installed.forEach(this::checkBundles));
        diagnosis.examine(
                "APIServices",
                "Both are available",
                () -> installed.forEach((name, object) -> object.at("/status/conditions")
                        .forEach(condition -> {
                            if (Json.text(condition, "type").equals("Available")
                                    && !Json.text(condition, "status").equals("True")) {
                                diagnosis.add(
                                        Verdict.BROKEN,
                                        name,
                                        "is unavailable, so no namespace can finish deleting: "
                                                + Json.text(condition, "message"));
                            }
                        })));
        Installed sluice = Installed.in(client);
        diagnosis.examine(
                "Settings",
                "The installation has the namespace, ports and certificates of its configuration",
                () -> new SettingsCheck(client, shipped, diagnosis).run(sluice));
        diagnosis.examine("Webhook", "It answers", () -> checkWebhook(sluice.namespace()));
        diagnosis.examine(
                "Permissions", "The ServiceAccount has all that it needs", () -> checkPermissions(sluice.server()));
        diagnosis.examine("Leader", "A replica leads, and Kueue is gone", () -> checkLeader(sluice, kueueNamespace));
        diagnosis.examine(
                "Outages",
                "Labelled jobs can be created while Sluice is down, and wait for it",
                this::checkOutagePolicies);
    }

    private void checkBundles(String name, JsonNode object) {
        Registrations.clientConfigs(object).stream()
                .map(pointer -> Json.textAt(object, pointer + "/caBundle"))
                .distinct()
                .forEach(bundle -> {
                    try {
                        Optional<Instant> expiry = CertificateFactory.getInstance("X.509")
                                .generateCertificates(new ByteArrayInputStream(
                                        Base64.getMimeDecoder().decode(bundle)))
                                .stream()
                                .map(certificate -> ((X509Certificate) certificate)
                                        .getNotAfter()
                                        .toInstant())
                                .max(Comparator.naturalOrder());
                        if (expiry.filter(now.plus(Duration.ofDays(7))::isBefore)
                                .isEmpty()) {
                            diagnosis.add(
                                    Verdict.BROKEN,
                                    name,
                                    expiry.map(time -> "its CA ends at " + time).orElse("has no caBundle"));
                        }
                    } catch (CertificateException e) {
                        diagnosis.add(Verdict.BROKEN, name, "its caBundle is not a list of certificates");
                    }
                });
    }

    /** A dry run shows that the API server reaches the webhook and accepts its certificate. */
    private void checkWebhook(String namespace) {
        ObjectNode probe = Kind.WORKLOAD
                .type()
                .named(new Key(namespace, "doctor"))
                .set("spec", Yaml.parse("podSets: [{template: {}}]"));
        reader.client().call(Request.post(Kind.WORKLOAD.type().collection(namespace) + "?dryRun=All", probe));
    }

    private void checkPermissions(Key account) {
        var denied = new TreeMap<String, SortedSet<String>>();
        for (JsonNode role : shipped) {
            if (!Json.text(role, "kind").endsWith("Role")
                    || !Key.of(role).name().startsWith("sluice")) {
                continue;
            }
            for (JsonNode rule : role.path("rules")) {
                for (String resource : Json.texts(rule.path("resources"))) {
                    Json.texts(rule.path("verbs")).stream()
                            .filter(verb -> !isAllowed(account, Key.of(role).namespace(), rule, resource, verb))
                            .forEach(verb -> denied.computeIfAbsent(resource, absent -> new TreeSet<>())
                                    .add(verb));
                }
            }
        }
        denied.forEach((resource, verbs) -> diagnosis.add(
                Verdict.BROKEN,
                "Permissions",
                "The ServiceAccount cannot " + String.join(", ", verbs) + " " + resource));
    }

    private boolean isAllowed(Key account, String namespace, JsonNode rule, String resource, String verb) {
        var reviews = new ResourceType("authorization.k8s.io", "v1", "SubjectAccessReview", "subjectaccessreviews");
        ObjectNode review = Json.object(reviews.apiVersion(), reviews.kind());
        String[] parts = (resource + "/").split("/", -1);
        review.putObject("spec")
                .put("user", "system:serviceaccount:" + account.namespace() + ":" + account.name())
                .putObject("resourceAttributes")
                .put("namespace", namespace)
                .put("group", Json.textAt(rule, "/apiGroups/0"))
                .put("resource", parts[0])
                .put("subresource", parts[1])
                .put("name", Json.textAt(rule, "/resourceNames/0"))
                .put("verb", verb);
        return reader.client()
                .call(Request.post(reviews.collection(""), review))
                .at("/status/allowed")
                .booleanValue(false);
    }

    private void checkOutagePolicies() {
        ApiClient client = reader.client();
        String version = OutageKeys.VERSIONS.stream()
                .filter(each -> client.find(OutageKeys.policies(each).collection("") + "?limit=1")
                        .isPresent())
                .findFirst()
                .orElse(null);
        String refused = "Labelled jobs are refused while Sluice is down";
        if (version == null) {
            diagnosis.add(Verdict.OK, "Outages", refused + ", since this cluster has no MutatingAdmissionPolicy");
            return;
        }
        Map<Boolean, Set<String>> present = OutageKeys.parts().stream()
                .filter(type -> type.version().equals(type.kind().startsWith("Mutating") ? version : "v1"))
                .collect(Collectors.partitioningBy(
                        type -> client.find(type.path(Key.of(OutageKeys.POLICY)))
                                .isPresent(),
                        Collectors.mapping(ResourceType::kind, Collectors.toCollection(TreeSet::new))));
        if (requireNonNull(present.get(true)).isEmpty()) {
            diagnosis.add(
                    Verdict.OK,
                    "Outages",
                    refused + ". To take them, apply: sluice manifests --outage-policies=" + version);
        } else {
            requireNonNull(present.get(false))
                    .forEach(kind ->
                            diagnosis.add(Verdict.BROKEN, "Outages", kind + " " + OutageKeys.POLICY + " is missing"));
        }
    }

    private void checkLeader(Installed sluice, String kueueNamespace) {
        var kueues = new KueueNamespaces(List.of(kueueNamespace));
        kueues.listed(reader.client().list(KueueNamespaces.WEBHOOKS, "", ""), true);
        List<Key> leaders = sluice.leases(reader.client()).stream()
                .filter(lease -> Rivals.mayBeHeld(lease, now))
                .map(Key::of)
                .toList();
        reader.client()
                .call(Request.get(
                        Election.LEASE.collection("") + "?fieldSelector=metadata.name=" + Rivals.KUEUES_LEASE))
                .path("items")
                .valueStream()
                .filter(lease -> Rivals.mayBeHeld(lease, now))
                .map(Key::of)
                .filter(key -> !leaders.contains(key) && kueues.contains(key.namespace()))
                .forEach(key -> diagnosis.add(
                        Verdict.BROKEN,
                        "Lease " + key,
                        "Kueue has renewed it lately, and Sluice admits nothing while Kueue runs"));
        if (leaders.isEmpty()) {
            diagnosis.add(
                    Verdict.BROKEN,
                    "Leader",
                    "No replica holds a Lease in " + sluice.namespace()
                            + ". That is right only if leaderElection is off");
        }
        for (String side : List.of("mutating", "validating")) {
            String name = "kueue-" + side + "-webhook-configuration";
            reader.client()
                    .find(requireNonNull(Registrations.ALL.get("sluice-" + side + "-webhook-configuration"))
                            .path(Key.of(name)))
                    .ifPresent(left -> diagnosis.add(
                            Verdict.BROKEN,
                            name,
                            "is still there, and refuses jobs once Kueue has stopped. Delete it"));
        }
    }
}
