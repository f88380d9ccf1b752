package dev.sluice.jobs.kinds;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.Templates;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A {@code batch/v1} Job. */
final class BatchJobKind implements JobKind {
    private static final String TEMPLATE = "/spec/template";
    private static final Pattern INDEX_RANGE = Pattern.compile("([0-9]{1,10})(?:-([0-9]{1,10}))?");
    private static final String LABELS = TEMPLATE + "/metadata/labels";
    /** The API server adds these and requires them to stay. */
    static final List<String> GENERATED_LABELS =
            List.of("job-name", "controller-uid", "batch.kubernetes.io/job-name", "batch.kubernetes.io/controller-uid");

    @Override
    public ResourceType type() {
        return ResourceType.JOB;
    }

    @Override
    public String framework() {
        return "batch/job";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        ObjectNode template = Json.objectAt(job, TEMPLATE).deepCopy();
        Json.objectAt(template, "/metadata/labels").remove(GENERATED_LABELS);
        int count = Math.max(0, count(job));
        int floor = minParallelism(job);
        Template plain = Template.of(TEMPLATE, PodSet.MAIN, template, count);
        PodSet.TopologyRequest request = (isIndexed(job) ? plain.rankedBy(Keys.JOB_COMPLETION_INDEX) : plain)
                .podSet()
                .topologyRequest();
        return List.of(new Template(
                TEMPLATE,
                new PodSet(PodSet.MAIN, template, count, floor > 0 && floor <= count ? floor : null, request)));
    }

    @Override
    public boolean isElastic(Meta job) {
        return job.annotation(Keys.ELASTIC).equals("true");
    }

    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return isElastic(job) ? Seat.in(PodSet.MAIN) : Optional.empty();
    }

    @Override
    public boolean paysFor(ResourceType child) {
        return child.equals(ResourceType.POD);
    }

    private static int parallelism(JsonNode job) {
        return Json.whole(job.at("/spec/parallelism"), 1);
    }

    private static int completions(JsonNode job) {
        return Json.whole(job.at("/spec/completions"), parallelism(job));
    }

    /** How many pods a Job, or a template of one, runs at once. */
    static int count(JsonNode job) {
        return Math.min(parallelism(job), completions(job));
    }

    private static String annotation(JsonNode job, String key) {
        return Json.text(job.at("/metadata/annotations"), key);
    }

    /** 0 if absent or malformed. */
    private static int minParallelism(JsonNode job) {
        String text = annotation(job, Keys.MIN_PARALLELISM);
        return text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : 0;
    }

    private static boolean completionsFollow(JsonNode job) {
        return annotation(job, Keys.COMPLETIONS_EQUAL_PARALLELISM).equals("true");
    }

    private static boolean isIndexed(JsonNode job) {
        return Json.textAt(job, "/spec/completionMode").equals("Indexed");
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        String floor = annotation(job, Keys.MIN_PARALLELISM);
        String path = JobRules.annotation(Keys.MIN_PARALLELISM);
        findings.require(
                floor.isEmpty() || old.isObject() || !isElastic(Meta.of(job)),
                path,
                "cannot be used on an elastic job");
        if (!floor.equals(annotation(old, Keys.MIN_PARALLELISM))) {
            findings.require(
                    floor.isEmpty() || (minParallelism(job) > 0 && minParallelism(job) < count(job)),
                    path,
                    "must be a whole number from 1 to " + (count(job) - 1));
            findings.require(isHeld(job), path, "cannot change while the job runs");
        }
        findings.require(
                floor.isEmpty() || !old.isObject() || isHeld(old) || parallelism(job) == parallelism(old),
                "spec.parallelism",
                "cannot change while a job that allows partial admission runs");
        boolean asBefore =
                completionsFollow(old) && completions(job) == completions(old) && parallelism(job) == parallelism(old);
        findings.require(
                !completionsFollow(job) || asBefore || (isIndexed(job) && completions(job) == parallelism(job)),
                JobRules.annotation(Keys.COMPLETIONS_EQUAL_PARALLELISM),
                "needs an Indexed Job whose completions equal its parallelism");
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        return JobConditions.ending(job, "Complete");
    }

    @Override
    public boolean isActive(JsonNode job) {
        return job.at("/status/active").intValue(0) != 0 || JobConditions.isResumed(job);
    }

    /** The pods that are due now: as many as may run at once, but no more than there is work left for. */
    private static long due(JsonNode job) {
        long done = isIndexed(job)
                ? indexesBelow(Json.textAt(job, "/status/completedIndexes"), completions(job)) + failedIndexes(job)
                : job.at("/status/succeeded").intValue(0);
        return Math.min(count(job), Math.max(0, completions(job) - done));
    }

    private static long failedIndexes(JsonNode job) {
        return indexesBelow(Json.textAt(job, "/status/failedIndexes"), completions(job));
    }

    /** A success stands in for its successor, or a Job of many short pods would never be ready. */
    @Override
    public boolean podsReady(JsonNode job) {
        JsonNode status = job.path("status");
        long ready = status.path("ready").intValue(0);
        long succeeded = (long) status.path("succeeded").intValue(0)
                + status.at("/uncountedTerminatedPods/succeeded").size();
        // A Job without completions replaces no pod after its first success.
        boolean draining = succeeded > 0 && !job.path("spec").has("completions");
        return ready + succeeded >= Math.min(count(job), completions(job) - failedIndexes(job))
                || (draining && ready >= status.path("active").intValue(0))
                || Stream.of("SuccessCriteriaMet", "FailureTarget")
                        .anyMatch(type -> JobConditions.holding(job, type).isPresent());
    }

    @Override
    public boolean isReadyWithFewerPods(JsonNode job) {
        return (long) job.at("/status/ready").intValue(0)
                                + job.at("/status/succeeded").intValue(0)
                        < count(job)
                && ending(job).isEmpty()
                && podsReady(job);
    }

    @Override
    public List<WorkloadStatus.ReclaimablePods> reclaimablePods(JsonNode job) {
        long spare = count(job) - due(job);
        return parallelism(job) > 1 && spare > 0
                ? List.of(new WorkloadStatus.ReclaimablePods(PodSet.MAIN, (int) spare))
                : List.of();
    }

    /** Counts in a list such as {@code 1,3-5}. The API server keeps completed and failed indexes apart. */
    private static long indexesBelow(String list, int limit) {
        return INDEX_RANGE
                .matcher(list)
                .results()
                .mapToLong(range ->
                        Math.min(limit, Long.parseLong(requireNonNullElse(range.group(2), range.group(1))) + 1)
                                - Long.parseLong(range.group(1)))
                .filter(size -> size > 0)
                .sum();
    }

    @Override
    public JobEdit start(JsonNode job, Map<String, Injection> injections) {
        List<Template> templates = templates(job);
        return clearStartTime(job)
                .orElseGet(() -> JobEdit.ofSpec(job, edited -> {
                    Templates.resume(edited, templates, injections);
                    int granted = requireNonNull(injections.get(PodSet.MAIN)).count();
                    // A Job that returns with little work left is granted no more than that, which is no cut.
                    if (granted < due(job)) {
                        resize(edited, templates.get(0).podSet(), granted);
                    }
                }));
    }

    /** One write cannot both suspend a Job and restore its template, so this takes up to three. */
    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        if (!isHeld(job)) {
            return Optional.of(JobEdit.ofSpec(job, this::hold));
        }
        List<Template> templates = templates(job);
        // The API server refuses a new template while pods are active.
        if (!Templates.anyInjected(job, templates) || isActive(job)) {
            return Optional.empty();
        }
        return clearStartTime(job)
                .or(() -> Optional.of(JobEdit.ofSpec(job, edited -> {
                    Templates.restore(edited, templates, original);
                    GENERATED_LABELS.stream()
                            .filter(job.at(LABELS)::has)
                            .forEach(key -> edited.withObject(LABELS)
                                    .set(key, job.at(LABELS).get(key)));
                    // Once the author has withdrawn the minimum, the count is no longer one that Sluice has cut.
                    if (minParallelism(job) > 0) {
                        original.forEach(podSet -> resize(edited, podSet, podSet.count()));
                    }
                    Json.objectAt(edited, "/metadata/annotations").remove(Keys.STOPPING);
                })));
    }

    /** Up to Kubernetes 1.35, a Job that has a start time refuses every change to its template. */
    private static Optional<JobEdit> clearStartTime(JsonNode job) {
        return JobEdit.exact(
                        JobEdit.Target.STATUS,
                        job,
                        edited -> Json.objectAt(edited, "/status").remove("startTime"))
                .ifAnyChange();
    }

    private static void resize(ObjectNode job, PodSet podSet, int count) {
        if (podSet.minCount() != null && count != count(job)) {
            // With fewer completions, the indexes that are done could pass for all of them.
            boolean dropsWork = count < count(job) && due(job) < count(job);
            ObjectNode spec = job.withObjectProperty("spec").put("parallelism", count);
            if (completionsFollow(job) && !dropsWork) {
                spec.put("completions", count);
            }
        }
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new BatchJobHandover());
    }
}
