package dev.sluice.console.admin;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.certs.Registrations;
import dev.sluice.console.internal.Installed;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.JsonNode;

/** Finds what was installed for another configuration than the one that the server has now. */
record SettingsCheck(ApiClient client, List<JsonNode> shipped, Diagnosis diagnosis) {
    private static final ResourceType SERVICE = new ResourceType("", "v1", "Service", "services");
    private static final String CONTAINER = "/spec/template/spec/containers/0";

    void run(Installed sluice) {
        boolean inTheCluster = runsInTheCluster(sluice);
        for (JsonNode wanted : shipped) {
            var key = new Key(sluice.namespace(), Key.of(wanted).name());
            if (Json.text(wanted, "kind").equals("ServiceAccount")
                    && !Key.of(wanted).equals(key)) {
                broken("The configuration names the namespace " + Key.of(wanted).namespace() + ", and Sluice is in "
                        + key.namespace());
            } else if (key.name().equals(Registrations.MUTATING)) {
                client.find(KueueNamespaces.WEBHOOKS.path(Key.of(wanted)))
                        .ifPresent(found -> compareKinds(wanted, found));
            } else if (SERVICE.describes(wanted) && inTheCluster) {
                JsonNode port = wanted.at("/spec/ports/0/targetPort");
                if (client.find(SERVICE.path(key))
                        .filter(found ->
                                found.at("/spec/ports").findValues("targetPort").contains(port))
                        .isEmpty()) {
                    broken("The Service " + key.name() + " does not lead to the configured port " + port);
                }
            } else if (JobKinds.DEPLOYMENT.type().describes(wanted) && inTheCluster) {
                client.find(JobKinds.DEPLOYMENT.type().path(key))
                        .ifPresentOrElse(
                                found -> compareContainers(wanted.at(CONTAINER), found.at(CONTAINER)),
                                () -> broken("The Deployment " + key + " is missing"));
            }
        }
    }

    private boolean runsInTheCluster(Installed sluice) {
        return !sluice.configurationText().isEmpty()
                && client.find(SERVICE.path(new Key(sluice.namespace(), "sluice-visibility-server")))
                        .filter(service -> service.path("spec").has("externalName"))
                        .isEmpty();
    }

    private void compareKinds(JsonNode wanted, JsonNode found) {
        Set<String> seen = kindsOf(found);
        kindsOf(wanted).stream()
                .filter(kind -> !seen.contains(kind))
                .forEach(kind -> broken("The webhook does not see " + kind + ", so none is held"));
    }

    private static Set<String> kindsOf(JsonNode webhooks) {
        var kinds = new TreeSet<String>();
        webhooks.findValues("rules")
                .forEach(rules -> rules.forEach(rule -> Json.texts(rule.path("resources"))
                        .forEach(resource -> kinds.add(resource + "." + Json.textAt(rule, "/apiGroups/0")))));
        return kinds;
    }

    private void compareContainers(JsonNode wanted, JsonNode found) {
        Map<String, String> fields =
                new TreeMap<>(Map.of("mountPath", "mounts nothing at ", "containerPort", "lacks the configured port "));
        fields.forEach((field, fault) -> wanted.findValues(field).stream()
                .filter(value -> !found.findValues(field).contains(value))
                .forEach(value -> broken("The Deployment " + fault + value.asString())));
    }

    private void broken(String finding) {
        diagnosis.add(Diagnosis.Verdict.BROKEN, "Settings", finding + ". Install again with this configuration");
    }
}
