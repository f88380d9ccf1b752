package dev.sluice.controller.internal.provisioning;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.CanonicalJson;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.internal.provisioning.ProvisioningRequestConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.StandaloneSpecs;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobWorkloads;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The request that one check needs for one reservation. It has no entries if no nodes are needed. */
record RequestDraft(Key name, Workload workload, ProvisioningRequestConfig.Spec config, List<Entry> entries) {
    static final ResourceType TEMPLATE = new ResourceType("", "v1", "PodTemplate", "podtemplates");

    /** Equal pods, which may be those of several pod sets. */
    record Entry(List<String> podSets, ObjectNode template, int count) {}

    /** A flavor that has gone, or that the template contradicts, is an {@link InvalidInputException}. */
    static RequestDraft of(
            Workload workload, CheckState check, ProvisioningRequestConfig.Spec config, Cluster cluster) {
        Map<String, Injection> injections = Admissions.injectionsOfFlavors(workload, cluster);
        Optional<Workload> earlierSlice =
                workload.replaces().map(cluster.workloads::get).filter(Admissions::runs);
        var entries = new LinkedHashMap<Object, Entry>();
        for (PodSet podSet : workload.spec().podSets()) {
            Injection injection = requireNonNull(injections.get(podSet.name()));
            int count = Math.min(injection.count(), workload.neededPods(podSet))
                    - earlierSlice.map(slice -> slice.neededPods(podSet.name())).orElse(0);
            ObjectNode template = templateOf(podSet, injection);
            // A whole run's pod sets are sums that its pods take turns in, and describe no pod.
            if (count > 0 && !workload.standsForRun() && isManaged(template, config)) {
                entries.merge(
                        likenessOf(podSet, template, config),
                        new Entry(List.of(podSet.name()), template, count),
                        (first, next) -> new Entry(
                                Stream.concat(first.podSets.stream(), next.podSets.stream())
                                        .toList(),
                                first.template,
                                (int) Math.min(Integer.MAX_VALUE, (long) first.count + next.count)));
            }
        }
        return new RequestDraft(RequestNames.request(workload, check), workload, config, List.copyOf(entries.values()));
    }

    /** The autoscaler applies none of the defaults that the API server gives a pod. */
    private static ObjectNode templateOf(PodSet podSet, Injection flavors) {
        ObjectNode template = Json.object().set("spec", StandaloneSpecs.of(podSet.template()));
        template.set(
                "metadata",
                Json.objectAt(podSet.template(), "/metadata").deepCopy().retain("labels", "annotations"));
        new Injection(flavors.count(), Map.of(), "", flavors.updates()).applyTo(template);
        Json.objectAt(template, "/spec").remove("schedulingGates");
        containersOf(template)
                .forEach(container -> container
                        .at("/resources/limits")
                        .forEachEntry((resource, limit) ->
                                container.withObject("/resources/requests").putIfAbsent(resource, limit)));
        return template;
    }

    private static Stream<JsonNode> containersOf(JsonNode template) {
        return Stream.of("/spec/initContainers", "/spec/containers")
                .flatMap(list -> template.at(list).valueStream());
    }

    private static boolean isManaged(JsonNode template, ProvisioningRequestConfig.Spec config) {
        return config.managedResources().isEmpty()
                || containersOf(template)
                        .anyMatch(container ->
                                config.managedResources().stream().anyMatch(container.at("/resources/requests")::has));
    }

    /** Pod sets that are equal in this share an entry. */
    private static Object likenessOf(PodSet podSet, JsonNode template, ProvisioningRequestConfig.Spec config) {
        if (config.podSetMergePolicy() == null) {
            return podSet.name();
        }
        if (config.podSetMergePolicy() == ProvisioningRequestConfig.MergePolicy.IdenticalPodTemplates) {
            return CanonicalJson.of(template);
        }
        ObjectNode spec = Json.objectAt(template, "/spec")
                .deepCopy()
                .retain(
                        "initContainers",
                        "containers",
                        "resources",
                        "nodeSelector",
                        "tolerations",
                        "affinity",
                        "resourceClaims");
        containersOf(Json.object().set("spec", spec)).forEach(container -> {
            ((ObjectNode) container).retain("resources", "restartPolicy");
            Json.objectAt(container, "/resources").remove("limits");
        });
        return CanonicalJson.of(spec);
    }

    /** The job's own outrank the configured ones. */
    private Map<String, String> parameters() {
        var parameters = new TreeMap<>(config.parameters());
        ProvisioningKeys.parametersAmong(workload.metadata().annotations())
                .forEach(key -> parameters.put(
                        key.substring(ProvisioningKeys.PARAMETER_PREFIX.length()),
                        workload.metadata().annotation(key)));
        return parameters;
    }

    /** A preempted workload asks under the same name again, and what was provided the last time says nothing now. */
    String digest() {
        List<Object> content = List.of(
                workload.metadata().uid(),
                workload.holding(Conditions.QUOTA_RESERVED).orElseThrow().lastTransitionTime(),
                workload.status().evictions(),
                config.provisioningClassName(),
                parameters(),
                entries);
        return Names.digest("SHA-256", Json.tree(content).toString()).substring(0, 32);
    }

    /** One that Kueue made has no digest, and may have waited for days. */
    boolean isMetBy(ProvisioningRequest stored) {
        String digest = stored.metadata().annotation(ProvisioningKeys.MADE_FOR);
        return stored.isOwnedBy(workload)
                && (digest.isEmpty() || digest.equals(digest()))
                && stored.className().equals(config.provisioningClassName())
                && stored.parameters().equals(parameters())
                && stored.counts().equals(entries.stream().map(Entry::count).toList());
    }

    Key nameOf(Entry entry) {
        return RequestNames.template(name, entry.podSets.get(0));
    }

    ObjectNode podTemplate(Entry entry) {
        return owned(TEMPLATE.named(nameOf(entry))).set("template", entry.template);
    }

    ObjectNode request() {
        ObjectNode request = owned(ProvisioningRequest.TYPE.named(name));
        request.withObject("/metadata/annotations").put(ProvisioningKeys.MADE_FOR, digest());
        ObjectNode spec = request.putObject("spec").put("provisioningClassName", config.provisioningClassName());
        parameters().forEach((key, value) -> spec.withObject("/parameters").put(key, value));
        entries.forEach(entry -> spec.withArray("/podSets")
                .addObject()
                .put("count", entry.count)
                .putObject("podTemplateRef")
                .put("name", nameOf(entry).name()));
        return request;
    }

    private ObjectNode owned(ObjectNode object) {
        object.withObject("/metadata/labels").put(Keys.MANAGED, "true");
        JobWorkloads.addOwner(object, Kind.WORKLOAD.type(), workload.metadata()).put("controller", true);
        return object;
    }

    /** What ties the pods to the nodes that were provided. */
    List<CheckState.PodSetUpdate> updatesFrom(ProvisioningRequest provided) {
        var selector = new TreeMap<String, String>();
        Stream.ofNullable(config.podSetUpdates())
                .flatMap(updates -> updates.nodeSelector().stream())
                .forEach(label -> Optional.ofNullable(provided.details().get(label.valueFromProvisioningClassDetail()))
                        .ifPresent(value -> selector.put(label.key(), value)));
        var annotations = new TreeMap<>(
                Map.of(ProvisioningKeys.CONSUMES, name.name(), ProvisioningKeys.CLASS_NAME, provided.className()));
        return entries.stream()
                .flatMap(entry -> entry.podSets.stream())
                .map(podSet -> new CheckState.PodSetUpdate(podSet, Map.of(), annotations, selector, List.of()))
                .toList();
    }
}
