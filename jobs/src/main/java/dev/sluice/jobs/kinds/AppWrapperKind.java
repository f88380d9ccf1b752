package dev.sluice.jobs.kinds;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.InjectedEntries;
import dev.sluice.jobs.internal.KindWithAnyChildren;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** An AppWrapper. What it wraps exists only while it runs, and gets its admission from the operator. */
final class AppWrapperKind implements JobKind, KindWithAnyChildren {
    private static final String COMPONENTS = "/spec/components";
    private static final String INFOS = "podSetInfos";
    private static final String SUBMITTER = "submitter";
    private static final Pattern PATH = Pattern.compile("template(\\.[-\\w]++|\\[[0-9]{1,4}])*+");

    /** The kinds whose pod sets the operator finds without being told. */
    private static final Set<String> INFERRED =
            Set.of("Pod", "Deployment", "StatefulSet", "Job", "JobSet", "PyTorchJob", "RayCluster", "RayJob");

    private final Function<JsonNode, Optional<JobKind>> adapters;

    AppWrapperKind(Function<JsonNode, Optional<JobKind>> adapters) {
        this.adapters = adapters;
    }

    @Override
    public ResourceType type() {
        return new ResourceType("workload.codeflare.dev", "v1beta2", "AppWrapper", "appwrappers");
    }

    @Override
    public String framework() {
        return "workload.codeflare.dev/appwrapper";
    }

    /** Kueue's pod sets, and then one for the submitters of RayJobs, which the operator does not know of. */
    @Override
    public List<Template> templates(JsonNode job) {
        String name = Key.of(job).name();
        var templates = new ArrayList<Template>();
        var submitters = new ArrayList<Template>();
        for (int i = 0; i < job.at(COMPONENTS).size(); i++) {
            podSetsOf(job, i).forEach(template -> templates.add(renamed(template, nameOf(name, templates.size()))));
            measured(job, i).stream().filter(AppWrapperKind::isSubmitter).forEach(submitters::add);
        }
        submitters.stream()
                .findFirst()
                .map(first -> new Template(first.pointer(), first.podSet().withCount(submitters.size())))
                .ifPresent(all -> templates.add(renamed(all, SUBMITTER)));
        return templates;
    }

    private static String nameOf(String wrapper, int index) {
        String stem = wrapper.isEmpty() ? "wrapper" : wrapper.replace('.', '-');
        String suffix = "-" + index;
        return stem.substring(0, Math.min(stem.length(), 63 - suffix.length())) + suffix;
    }

    private static Template renamed(Template template, String name) {
        PodSet podSet = template.podSet();
        return new Template(
                template.pointer(),
                new PodSet(name, podSet.template(), podSet.count(), null, podSet.topologyRequest()));
    }

    private static boolean isSubmitter(Template template) {
        return template.pointer().endsWith("/submitterPodTemplate");
    }

    /** Those that the operator takes one entry of {@code podSetInfos} for, in its order. */
    private List<Template> podSetsOf(JsonNode job, int index) {
        String component = COMPONENTS + "/" + index;
        List<Template> measured = measured(job, index);
        JsonNode listed = job.at(component + "/podSets").isEmpty()
                ? job.at("/status/componentStatus/" + index + "/podSets")
                : job.at(component + "/podSets");
        if (listed.isEmpty()) {
            return INFERRED.contains(Json.textAt(job, component + "/template/kind"))
                    ? measured.stream()
                            .filter(template -> !isSubmitter(template))
                            .toList()
                    : List.of();
        }
        return listed.valueStream()
                .map(entry -> listedPodSet(job, index, entry, measured))
                .toList();
    }

    /** The adapter of the component's own kind knows what its operator adds, such as a sidecar or several hosts. */
    private static Template listedPodSet(JsonNode job, int index, JsonNode entry, List<Template> measured) {
        String path = Json.text(entry, "path");
        String pointer = COMPONENTS + "/" + index + "/" + path.replace("]", "").replaceAll("[.\\[]", "/");
        if (!PATH.matcher(path).matches()
                || job.at(pointer + "/spec/containers").isEmpty()) {
            throw new InvalidInputException("spec.components[" + index + "].podSets: there is no pod template at \""
                    + Names.cut(path, 200) + "\"");
        }
        int count = Json.whole(entry.path("replicas"), 1);
        return measured.stream()
                .filter(template -> template.pointer().equals(pointer))
                .findFirst()
                .map(own -> new Template(
                        pointer,
                        own.podSet().withCount(Math.max(count, own.podSet().count()))))
                .orElseGet(() -> Template.at(job, pointer, "", count));
    }

    private List<Template> measured(JsonNode job, int index) {
        String pointer = COMPONENTS + "/" + index + "/template";
        JsonNode component = job.at(pointer);
        // A Deployment's own adapter has no pod set, since it queues the pods one by one.
        if (JobKinds.DEPLOYMENT.type().describes(component)) {
            return List.of(Template.at(job, pointer + "/spec/template", "", ServingKind.replicas(component)));
        }
        return adapters.apply(component).filter(kind -> !equals(kind)).stream()
                .flatMap(kind -> kind.templates(component).stream())
                .map(template -> new Template(pointer + template.pointer(), template.podSet()))
                .toList();
    }

    /** The operator marks the pods of every pod set but the submitters'. */
    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return pod.labels().containsKey(Keys.POD_SET)
                        || pod.controller()
                                .filter(owner -> owner.is(ResourceType.JOB))
                                .isEmpty()
                ? Optional.empty()
                : Seat.in(SUBMITTER);
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        findings.require(
                old.isObject() || !templates(job).isEmpty(),
                "spec.components",
                "none has a pod template that Sluice can find. Give their paths in podSets");
    }

    /** A file that is applied again lacks the admission. */
    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        for (int i = 0; i < job.at(COMPONENTS).size(); i++) {
            JsonNode infos = old.at(COMPONENTS + "/" + i).path(INFOS);
            if (infos.isArray()) {
                Json.objectAt(job, COMPONENTS + "/" + i).set(INFOS, infos);
            }
        }
    }

    @Override
    public JobEdit start(JsonNode job, Map<String, Injection> injections) {
        return JobEdit.ofSpec(job, edited -> {
            release(edited);
            int next = 0;
            for (int i = 0; i < job.at(COMPONENTS).size(); i++) {
                ArrayNode infos = Json.array();
                for (Template template : podSetsOf(job, i)) {
                    ObjectNode admitted = template.copy().deepCopy();
                    requireNonNull(injections.get(nameOf(Key.of(job).name(), next++)))
                            .applyTo(admitted);
                    infos.add(InjectedEntries.between(template.copy(), admitted, List.of())
                            .asJson());
                }
                if (!infos.isEmpty()) {
                    Json.objectAt(edited, COMPONENTS + "/" + i).set(INFOS, infos);
                }
            }
        });
    }

    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return JobEdit.ofSpec(job, edited -> {
                    hold(edited);
                    edited.at(COMPONENTS)
                            .forEach(component -> Json.objectAt(component, "").remove(INFOS));
                })
                .ifAnyChange();
    }

    /** A wrapper that has failed may keep its pods for debugging, and keeps its quota with them. */
    @Override
    public Optional<Ending> ending(JsonNode job) {
        String phase = Json.textAt(job, "/status/phase");
        if (phase.equals("Succeeded")) {
            return Optional.of(new Ending(true, "The AppWrapper has succeeded"));
        }
        return phase.equals("Failed")
                        && JobConditions.holding(job, "ResourcesDeployed").isEmpty()
                ? Optional.of(new Ending(false, "The AppWrapper has failed"))
                : Optional.empty();
    }

    @Override
    public boolean isActive(JsonNode job) {
        return JobConditions.holding(job, "QuotaReserved").isPresent();
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return JobConditions.holding(job, "PodsReady").isPresent();
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new Handover(Handover.USUAL_FIELD, "workload.codeflare.dev/appwrapper-controller"));
    }
}
