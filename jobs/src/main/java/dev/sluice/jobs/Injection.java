package dev.sluice.jobs;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Toleration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What an admission adds to one pod set's template. With {@code domains}, its pods wait until each is given one. */
public record Injection(
        int count,
        Map<String, String> ownLabels,
        String workload,
        List<CheckState.PodSetUpdate> updates,
        @Nullable TopologyDomains domains) {
    public Injection(int count, Map<String, String> ownLabels, String workload, List<CheckState.PodSetUpdate> updates) {
        this(count, ownLabels, workload, updates, null);
    }

    static final List<String> OWN_KEYS = List.of(
            Keys.POD_SET,
            Keys.LOCAL_QUEUE_NAME,
            Keys.CLUSTER_QUEUE_NAME,
            Keys.WORKLOAD,
            Keys.SLICE_NAME,
            Keys.EXCLUSIVE_TOPOLOGY,
            QuotaKeys.INJECTED,
            DispatchKeys.WORKER_POD);

    /** Makes one for each pod set of an admitted Workload. {@code flavors} must know all that it was assigned. */
    public static Map<String, Injection> forAll(
            Workload workload, Admission admission, Function<String, ResourceFlavor.Spec> flavors) {
        var injections = new HashMap<String, Injection>();
        for (PodSet podSet : workload.spec().podSets()) {
            Admission.Assignment assignment = admission
                    .assignment(podSet.name())
                    .orElseThrow(() -> new InvalidInputException("the admission has no pod set " + podSet.name()));
            var updates = new ArrayList<CheckState.PodSetUpdate>();
            for (String name : new TreeSet<>(assignment.flavors().values())) {
                ResourceFlavor.Spec flavor = flavors.apply(name);
                updates.add(new CheckState.PodSetUpdate(
                        podSet.name(), Map.of(), Map.of(), flavor.nodeLabels(), flavor.tolerations()));
            }
            workload.status().admissionChecks().stream()
                    .flatMap(check -> check.podSetUpdates().stream())
                    .filter(update -> update.name().equals(podSet.name()))
                    .forEach(updates::add);
            String chain = workload.metadata().annotation(Keys.SLICE_NAME);
            if (!chain.isEmpty()) {
                updates.add(new CheckState.PodSetUpdate(
                        podSet.name(), Map.of(), Map.of(Keys.SLICE_NAME, chain), Map.of(), List.of()));
            }
            var labels = new TreeMap<>(Map.of(
                    Keys.POD_SET,
                    podSet.name(),
                    Keys.LOCAL_QUEUE_NAME,
                    workload.localQueue().name()));
            if (workload.metadata().labels().containsKey(DispatchKeys.ORIGIN)) {
                labels.put(DispatchKeys.WORKER_POD, "true");
            }
            if (Names.isDnsLabel(admission.clusterQueue())) {
                labels.put(Keys.CLUSTER_QUEUE_NAME, admission.clusterQueue());
            }
            injections.put(
                    podSet.name(),
                    new Injection(
                            requireNonNullElse(assignment.count(), podSet.count()),
                            labels,
                            workload.key().name(),
                            updates,
                            assignment.domains().orElse(null)));
        }
        return injections;
    }

    /** For one pod, which goes to this one of the domains. */
    public Injection in(TopologyDomains.Domain domain) {
        return new Injection(
                count,
                ownLabels,
                workload,
                updates,
                new TopologyDomains(requireNonNull(domains).levels(), List.of(domain)));
    }

    /** The labels of the one domain that a pod is released to. None if it is not placed. */
    public Map<String, String> destination() {
        return domains == null || domains.domains().size() != 1
                ? Map.of()
                : domains.selectorOf(domains.domains().get(0));
    }

    /** Also releases the pod. */
    public void applyToPod(ObjectNode pod) {
        // An elastic job's template names the request of its first slice, and a later slice has one of its own.
        updates.forEach(update -> Stream.of(ProvisioningKeys.CONSUMES, ProvisioningKeys.CLASS_NAME)
                .filter(update.annotations()::containsKey)
                .forEach(Json.objectAt(pod, "/metadata/annotations")::remove));
        applyTo(pod);
        merge(pod, "/spec/nodeSelector", destination());
        // Its job may have moved to another queue while it was gated.
        if (pod.at("/metadata/labels").has(Keys.QUEUE_NAME)
                && ownLabels.containsKey(Keys.LOCAL_QUEUE_NAME)
                && Pods.isSeated(Meta.of(pod))) {
            pod.withObject("/metadata/labels").put(Keys.QUEUE_NAME, ownLabels.get(Keys.LOCAL_QUEUE_NAME));
        }
        Pods.ungate(pod);
    }

    /** Applying it twice changes nothing. A key that already has another value is an {@link InvalidInputException}. */
    public void applyTo(ObjectNode template) {
        ownLabels.forEach(template.withObject("/metadata/labels")::put);
        // A helper that is charged to nobody has no Workload.
        if (!workload.isEmpty()) {
            template.withObject("/metadata/annotations").put(Keys.WORKLOAD, workload);
        }
        if (domains != null) {
            if (!Pods.awaitsDomain(template)) {
                template.withArray("/spec/schedulingGates").addObject().put("name", Keys.TOPOLOGY_GATE);
            }
            // The annotation tells whoever counts the room on nodes that the assignment covers this pod.
            if (!Pods.isPlaced(Meta.of(template))) {
                template.withObject("/metadata/annotations").put(Keys.UNCONSTRAINED_TOPOLOGY, "true");
            }
        }
        for (CheckState.PodSetUpdate update : updates) {
            merge(template, "/metadata/labels", update.labels());
            merge(template, "/metadata/annotations", update.annotations());
            merge(template, "/spec/nodeSelector", update.nodeSelector());
            for (Toleration toleration : update.tolerations()) {
                ArrayNode present = template.withArray("/spec/tolerations");
                if (Json.decodeAll(present, Toleration.class).stream().noneMatch(toleration::sameAs)) {
                    present.add(Json.tree(toleration));
                }
            }
        }
    }

    private static void merge(ObjectNode template, String pointer, Map<String, String> entries) {
        entries.forEach((key, value) -> {
            ObjectNode map = template.withObject(pointer);
            if (map.has(key) && !Json.text(map, key).equals(value)) {
                throw new InvalidInputException("%s: %s is %s, but the admission needs \"%s\""
                        .formatted(pointer.substring(1).replace('/', '.'), key, map.get(key), value));
            }
            map.put(key, value);
        });
    }

    static void removeOwnKeys(ObjectNode template) {
        Json.objectAt(template, "/metadata/labels").remove(OWN_KEYS);
        Json.objectAt(template, "/metadata/annotations").remove(OWN_KEYS);
    }
}
