package dev.sluice.jobs;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.InjectedEntries;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Puts an admission into a job's pod templates, and takes it out again. */
public final class Templates {
    private static final List<String> RESTORED = List.of(
            "/metadata/labels",
            "/metadata/annotations",
            "/spec/nodeSelector",
            "/spec/tolerations",
            "/spec/schedulingGates");

    private Templates() {}

    /** Whether the job still carries an admission. */
    public static boolean anyInjected(JsonNode job, List<Template> templates) {
        return templates.stream().anyMatch(template -> isInjected(job.at(template.pointer())));
    }

    private static boolean isInjected(JsonNode template) {
        return template.at("/metadata/labels").has(Keys.POD_SET)
                || template.at("/metadata/annotations").has(Keys.SLICE_NAME);
    }

    public static void resume(ObjectNode job, List<Template> templates, Map<String, Injection> injections) {
        setFlag(job, "/spec/suspend", false);
        inject(job, templates, injections);
    }

    static void setFlag(ObjectNode job, String pointer, boolean value) {
        int slash = pointer.lastIndexOf('/');
        job.withObject(pointer.substring(0, slash)).put(pointer.substring(slash + 1), value);
    }

    /** A pod set that an elastic job gained after its admission has no injection yet. Its pods get one when released. */
    static void inject(ObjectNode job, List<Template> templates, Map<String, Injection> injections) {
        for (Template template : templates) {
            Injection injection = injections.get(template.podSet().name());
            if (injection == null) {
                continue;
            }
            if (!job.at(template.pointer()).isObject()) {
                // The operator would use a default template, which gives the injection nowhere to go.
                job.withObject(template.pointer()).setAll(template.copy());
            }
            ObjectNode stored = job.withObject(template.pointer());
            ObjectNode own = stored.deepCopy();
            Optional<InjectedEntries> earlier = InjectedEntries.of(stored);
            earlier.ifPresent(entries -> entries.removeFrom(own));
            boolean unrecorded =
                    earlier.isEmpty() && stored.at("/metadata/labels").has(Keys.POD_SET);
            injection.applyTo(stored);
            if (!unrecorded) {
                InjectedEntries.between(own, stored, Injection.OWN_KEYS).recordIn(stored);
            }
        }
    }

    /** An admission that has left no record of its entries is taken out by copying them all from {@code original}. */
    public static void restore(ObjectNode job, List<Template> templates, List<PodSet> original) {
        boolean recorded = templates.stream()
                .anyMatch(template ->
                        InjectedEntries.of(job.at(template.pointer())).isPresent());
        for (Template template : templates) {
            ObjectNode stored = Json.objectAt(job, template.pointer());
            if (isInjected(stored)) {
                InjectedEntries.of(stored).ifPresent(entries -> entries.removeFrom(stored));
                original.stream()
                        .filter(podSet -> !recorded
                                && podSet.name().equals(template.podSet().name()))
                        .forEach(podSet -> RESTORED.forEach(pointer -> copy(podSet.template(), stored, pointer)));
                Injection.removeOwnKeys(stored);
                Stream.of("labels", "annotations")
                        .filter(map -> stored.path("metadata").path(map).isEmpty())
                        .forEach(Json.objectAt(stored, "/metadata")::remove);
                if (stored.path("metadata").isEmpty()
                        && original.stream()
                                .noneMatch(podSet ->
                                        podSet.name().equals(template.podSet().name())
                                                && podSet.template().has("metadata")
                                                && podSet.annotation(Keys.EXCLUSIVE_TOPOLOGY)
                                                        .isEmpty())) {
                    stored.remove("metadata");
                }
            }
        }
    }

    /**
     * Gives a child Job's template the placement that its parent's has now. Operators either leave the old one in place
     * or merge the new one into it, and pods that must be on two flavors never run.
     */
    public static void align(ObjectNode child, JsonNode parent, ResourceType operator) {
        // JobSet's own keys are under jobset.sigs.k8s.io, though its group is jobset.x-k8s.io.
        String mark = operator.kind().toLowerCase(Locale.ROOT) + ".";
        ObjectNode before = child.deepCopy();
        copy(parent, child, "/spec/nodeSelector");
        copy(parent, child, "/spec/tolerations");
        copy(parent, child, "/spec/schedulingGates");
        Json.objectAt(child, "/metadata/annotations").remove(Keys.UNCONSTRAINED_TOPOLOGY);
        Json.textMap(before.at("/spec/nodeSelector")).forEach((key, value) -> {
            if (key.contains(mark)) {
                child.withObject("/spec/nodeSelector").put(key, value);
            }
        });
        before.at("/spec/tolerations")
                .valueStream()
                .filter(toleration -> Json.text(toleration, "key").contains(mark))
                .filter(toleration ->
                        parent.at("/spec/tolerations").valueStream().noneMatch(toleration::equals))
                .forEach(toleration -> child.withArray("/spec/tolerations").add(toleration));
        for (String pointer : List.of("/metadata/labels", "/metadata/annotations")) {
            Json.textMap(parent.at(pointer)).forEach((key, value) -> {
                if (Injection.OWN_KEYS.contains(key) || !child.at(pointer).has(key)) {
                    child.withObject(pointer).put(key, value);
                }
            });
        }
    }

    private static void copy(JsonNode from, ObjectNode to, String pointer) {
        int slash = pointer.lastIndexOf('/');
        ObjectNode parent = to.withObject(pointer.substring(0, slash));
        if (from.at(pointer).isEmpty()) {
            parent.remove(pointer.substring(slash + 1));
        } else {
            parent.set(pointer.substring(slash + 1), from.at(pointer).deepCopy());
        }
    }
}
