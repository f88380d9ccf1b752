package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A JobSet: one pod set for each of its replicated Jobs. */
final class JobSetKind implements JobKind {
    private static final String STEP = "jobset.sigs.k8s.io/replicatedjob-name";
    private static final String JOBS = "/spec/replicatedJobs";

    @Override
    public ResourceType type() {
        return new ResourceType("jobset.x-k8s.io", "v1alpha2", "JobSet", "jobsets");
    }

    @Override
    public String framework() {
        return "jobset.x-k8s.io/jobset";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return IntStream.range(0, job.at(JOBS).size())
                .mapToObj(i -> {
                    JsonNode entry = job.at(JOBS).path(i);
                    Template template = Template.at(
                                    job,
                                    JOBS + "/" + i + "/template/spec/template",
                                    Json.text(entry, "name"),
                                    replicas(entry) * podsPerJob(entry))
                            .rankedBy(Keys.JOB_COMPLETION_INDEX, Keys.JOBSET_JOB_INDEX, replicas(entry));
                    Stream.of(entry.path("template"), job)
                            .map(owner -> Json.text(owner.at("/metadata/annotations"), Keys.JOBSET_EXCLUSIVE))
                            .filter(level -> !level.isEmpty())
                            .findFirst()
                            .ifPresent(level -> template.copy()
                                    .withObject("/metadata/annotations")
                                    .put(Keys.EXCLUSIVE_TOPOLOGY, level));
                    return template;
                })
                .toList();
    }

    private static long replicas(JsonNode entry) {
        return Json.whole(entry.path("replicas"), 1);
    }

    private static long podsPerJob(JsonNode entry) {
        return BatchJobKind.count(entry.path("template"));
    }

    @Override
    public Optional<String> templateOfChild(JsonNode job, Meta child) {
        return templates(job).stream()
                .filter(template ->
                        template.podSet().name().equals(child.labels().get(STEP)))
                .map(Template::pointer)
                .findFirst();
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        return JobConditions.ending(job, "Completed");
    }

    @Override
    public boolean isActive(JsonNode job) {
        return JobConditions.isResumed(job) || total(job, "active") > 0;
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return podsReady(job, List.of());
    }

    @Override
    public boolean podsReady(JsonNode job, List<Meta> children) {
        return job.at(JOBS)
                .valueStream()
                .filter(entry -> isDue(job, entry))
                .allMatch(entry -> reached(job, entry, "Ready")
                                + children.stream()
                                        .filter(child -> Json.text(entry, "name")
                                                .equals(child.labels().get(STEP)))
                                        .count()
                        >= replicas(entry));
    }

    /** JobSet creates a step's Jobs only once those that it depends on have come far enough. */
    private static boolean isDue(JsonNode job, JsonNode entry) {
        return entry.path("dependsOn")
                .valueStream()
                .allMatch(dependency -> job.at(JOBS)
                        .valueStream()
                        .filter(other -> other.path("name").equals(dependency.path("name")))
                        .allMatch(other -> reached(job, other, Json.text(dependency, "status")) >= replicas(other)));
    }

    private static long reached(JsonNode job, JsonNode entry, String status) {
        return jobsOf(job, entry, "succeeded") + (status.equals("Complete") ? 0 : jobsOf(job, entry, "ready"));
    }

    private static long jobsOf(JsonNode job, JsonNode entry, String figure) {
        return statuses(job)
                .filter(status -> status.path("name").equals(entry.path("name")))
                .mapToLong(status -> status.path(figure).intValue(0))
                .sum();
    }

    /** A restart runs the Jobs that have succeeded again, so a JobSet that may still restart keeps all its quota. */
    @Override
    public List<WorkloadStatus.ReclaimablePods> reclaimablePods(JsonNode job) {
        if (Json.whole(job.at("/spec/failurePolicy/maxRestarts"), 0) > 0
                || !job.at("/spec/failurePolicy/rules").isEmpty()) {
            return List.of();
        }
        var reclaimable = new ArrayList<WorkloadStatus.ReclaimablePods>();
        for (JsonNode entry : job.at(JOBS)) {
            String name = Json.text(entry, "name");
            long pods = Math.min(jobsOf(job, entry, "succeeded"), replicas(entry)) * podsPerJob(entry);
            if (pods > 0) {
                reclaimable.add(new WorkloadStatus.ReclaimablePods(name, (int) Math.min(pods, Integer.MAX_VALUE)));
            }
        }
        return reclaimable;
    }

    private static Stream<JsonNode> statuses(JsonNode job) {
        return job.at("/status/replicatedJobsStatus").valueStream();
    }

    /** These figures count Jobs, not pods. */
    private static long total(JsonNode job, String figure) {
        return statuses(job)
                .mapToLong(status -> status.path(figure).intValue(0))
                .sum();
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new Handover(Handover.USUAL_FIELD, "jobset.sigs.k8s.io/jobset-controller"));
    }
}
