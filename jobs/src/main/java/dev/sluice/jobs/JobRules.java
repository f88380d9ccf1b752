package dev.sluice.jobs;

import dev.sluice.api.internal.JsonWeight;
import dev.sluice.api.internal.Nesting;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.LayoutRules;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.api.validation.WorkloadRules;
import dev.sluice.jobs.internal.RunKind;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import tools.jackson.databind.JsonNode;

/** The rules that every queued job must keep, whatever its kind. */
public final class JobRules {
    /** Starts a warning, by which a user who may not read the classes learns that one is missing. */
    public static final String NO_SUCH_CLASS = "there is no WorkloadPriorityClass";

    private JobRules() {}

    /** {@code old} is missing on creation. */
    public static void check(JobKind kind, JsonNode job, JsonNode old, Findings findings) {
        JsonWeight.excessOf(job).or(() -> Nesting.excessOf(job)).ifPresent(excess -> {
            throw new InvalidInputException(excess);
        });
        Meta metadata = Meta.of(job);
        Ownership.queueName(metadata)
                .ifPresent(
                        queue -> findings.require(
                                Names.isSubdomain(queue) && Names.isLabelValue(queue),
                                label(Keys.QUEUE_NAME),
                                "\"" + queue
                                        + "\" is not a LocalQueue's name: use at most 63 lower-case letters, digits, dashes and dots"));
        findings.require(
                !metadata.labels().containsKey(Keys.MAX_EXEC_TIME)
                        || JobWorkloads.maxExecutionSeconds(metadata) != null,
                label(Keys.MAX_EXEC_TIME),
                "must be a positive whole number of seconds");
        SluiceAnnotations.check(kind.type(), job, old, findings);
        kind.validate(job, old, findings);
        if (!old.isObject() || !old.path("spec").equals(job.path("spec"))) {
            List<Template> templates = kind.templates(job);
            checkTemplates(templates, findings);
            checkTopology(
                    kind, metadata, templates.stream().map(Template::podSet).toList(), findings);
        }
        checkPrebuilt(kind, metadata, findings);
        if (!old.isObject()) {
            findings.warnIf(
                    metadata.annotation(Keys.ELASTIC).equals("true")
                            && !kind.isElastic(metadata)
                            && kind.control(metadata) != JobKind.Control.CHILDREN,
                    Keys.ELASTIC,
                    "has no effect: a " + kind.type().kind() + " cannot be elastic");
        } else if (kind.control(metadata) == JobKind.Control.OBJECT) {
            checkUpdate(metadata, Meta.of(old), kind.isHeld(job), kind.isHeld(old), findings);
        } else if (kind.control(metadata) != JobKind.Control.CHILDREN) {
            // Tekton adds a Pipeline's labels to a run once it has started, so the priority is left free.
            checkTerms(metadata, Meta.of(old), !kind.isActive(job), !kind.isActive(old), findings);
        }
    }

    private static void checkPrebuilt(JobKind kind, Meta job, Findings findings) {
        String name = job.marker(Keys.PREBUILT_WORKLOAD);
        if (!name.isEmpty()) {
            findings.require(
                    Names.isSubdomain(name), Keys.PREBUILT_WORKLOAD, "\"" + name + "\" is not a Workload's name");
            findings.require(
                    kind.control(job) == JobKind.Control.OBJECT
                            || (kind.control(job) == JobKind.Control.ENVELOPE
                                    && job.labels().containsKey(DispatchKeys.ORIGIN)),
                    Keys.PREBUILT_WORKLOAD,
                    "cannot be used on a " + kind.type().kind());
        }
    }

    private static void checkTemplates(List<Template> templates, Findings findings) {
        findings.require(
                templates.size() <= Workload.MAX_POD_SETS,
                "spec",
                "needs " + templates.size() + " pod sets, and a Workload has at most " + Workload.MAX_POD_SETS);
        var names = new HashSet<String>();
        for (Template template : templates) {
            String path = template.pointer().isEmpty()
                    ? "pod"
                    : template.pointer()
                            .substring(1)
                            .replaceAll("/([0-9]+)", "[$1]")
                            .replace('/', '.');
            String name = template.podSet().name();
            findings.require(Names.isDnsLabel(name), path, "its pod set's name \"" + name + "\" is not a DNS label");
            findings.require(names.add(name), path, "its pod set's name \"" + name + "\" is taken");
            WorkloadRules.checkTemplate(template.copy(), path, findings);
        }
    }

    private static void checkTopology(JobKind kind, Meta job, List<PodSet> podSets, Findings findings) {
        for (PodSet podSet : podSets) {
            TopologyRequests.check(podSet.template(), findings);
            Layout layout = Layout.of(podSet);
            // Pods that come later would have to join the last slice, and its domain may have no room for them.
            layout.layers().stream()
                    .limit(1)
                    .filter(slice -> kind.isElastic(job) && slice.size() > 0)
                    .forEach(slice -> findings.require(
                            podSet.count() % slice.size() == 0,
                            "pod set " + podSet.name(),
                            "the slice size " + slice.size() + " does not divide its " + podSet.count()
                                    + " pods, as it must in a job that can grow"));
            findings.warnIf(
                    !podSet.annotation(Keys.PLACEMENT).isEmpty() && layout.mode() != Layout.Mode.PREFERRED,
                    Keys.PLACEMENT,
                    "has no effect without " + Keys.PREFERRED_TOPOLOGY);
        }
        if (kind.type().equals(ResourceType.POD)) {
            podSets.forEach(podSet -> LayoutRules.checkRequest(podSet, findings));
            return;
        }
        if (findings.errors().isEmpty()) {
            LayoutRules.flaws(podSets).forEach(findings::error);
        }
        // A run has no template, and hands its annotations down to its pods.
        if (!(kind instanceof RunKind)) {
            TopologyRequests.KEYS.forEach(key -> findings.warnIf(
                    job.annotations().containsKey(key),
                    annotation(key),
                    "has no effect here: put it on the pod template"));
        }
    }

    private static void checkTerms(Meta job, Meta old, boolean held, boolean wasHeld, Findings findings) {
        String whileRunning = "cannot change while the job runs";
        findings.require(
                held || job.marker(Keys.PREBUILT_WORKLOAD).equals(old.marker(Keys.PREBUILT_WORKLOAD)),
                Keys.PREBUILT_WORKLOAD,
                whileRunning);
        findings.require(
                held || Ownership.queueName(job).equals(Ownership.queueName(old)),
                label(Keys.QUEUE_NAME),
                whileRunning);
        findings.require(
                (held && wasHeld)
                        || Objects.equals(
                                job.labels().get(Keys.MAX_EXEC_TIME),
                                old.labels().get(Keys.MAX_EXEC_TIME)),
                label(Keys.MAX_EXEC_TIME),
                whileRunning);
        findings.require(
                (held && wasHeld) || PolicyKeys.reservationOf(job).equals(PolicyKeys.reservationOf(old)),
                label(PolicyKeys.JOINS),
                whileRunning);
        findings.require(
                Workload.admissionGates(old).containsAll(Workload.admissionGates(job)),
                annotation(Keys.ADMISSION_GATED_BY),
                "entries can only be removed");
    }

    private static void checkUpdate(Meta job, Meta old, boolean held, boolean wasHeld, Findings findings) {
        checkTerms(job, old, held, wasHeld, findings);
        findings.require(
                job.annotation(Keys.ELASTIC).equals(old.annotation(Keys.ELASTIC)),
                annotation(Keys.ELASTIC),
                "cannot change");
        boolean hadPriority =
                !old.labels().getOrDefault(Keys.PRIORITY_CLASS, "").isEmpty();
        boolean hasPriority =
                !job.labels().getOrDefault(Keys.PRIORITY_CLASS, "").isEmpty();
        findings.require(hasPriority || !hadPriority, label(Keys.PRIORITY_CLASS), "cannot be removed");
        findings.require(
                held || hadPriority || !hasPriority, label(Keys.PRIORITY_CLASS), "cannot be added while the job runs");
    }

    public static String label(String key) {
        return "metadata.labels[" + key + "]";
    }

    public static String annotation(String key) {
        return "metadata.annotations[" + key + "]";
    }
}
