package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** A RayJob: its cluster, and whatever submits the program to it. */
final class RayJobKind extends RayKind {
    private static final String CLUSTER = "/spec/rayClusterSpec";
    private static final String SUBMITTER = "/spec/submitterPodTemplate";

    @Override
    public ResourceType type() {
        return ResourceType.RAY_JOB;
    }

    @Override
    public String framework() {
        return "ray.io/rayjob";
    }

    /** It runs on a cluster that exists already, and KubeRay would call it invalid if it were suspended. */
    @Override
    public boolean isExempt(JsonNode job) {
        return !job.at("/spec/clusterSelector").isEmpty() && !job.at(CLUSTER).isObject();
    }

    @Override
    public List<Template> templates(JsonNode job) {
        var cluster = new RayClusterSpec(job, CLUSTER);
        List<Template> templates = cluster.templates();
        switch (Json.textAt(job, "/spec/submissionMode")) {
            case "", "K8sJobMode" -> {
                Template submitter = Template.at(job, SUBMITTER, "submitter", 1);
                if (!job.at(SUBMITTER).isObject()) {
                    submitter
                            .copy()
                            .putObject("spec")
                            .put("restartPolicy", "Never")
                            .putArray("containers")
                            .add(submitterContainer(cluster));
                }
                templates.add(submitter);
            }
            case "SidecarMode" -> {
                if (templates.get(0).copy().at("/spec/containers") instanceof ArrayNode containers) {
                    containers.add(submitterContainer(cluster));
                }
            }
            default -> {}
        }
        return templates;
    }

    private static ObjectNode submitterContainer(RayClusterSpec cluster) {
        ObjectNode container = Json.object().put("name", "ray-job-submitter").put("image", cluster.headImage());
        container.withObject("/resources/requests").put("cpu", "500m").put("memory", "200Mi");
        container.withObject("/resources/limits").put("cpu", "1").put("memory", "1Gi");
        return container;
    }

    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        new RayClusterSpec(job, CLUSTER).markElasticIfAutoscaled(old);
    }

    @Override
    public Optional<Meta.Owner> resizedThrough(JsonNode job) {
        ResourceType type = ResourceType.RAY_CLUSTER;
        return Optional.of(Json.textAt(job, "/status/rayClusterName"))
                .filter(name -> !name.isEmpty())
                .map(name -> new Meta.Owner(type.apiVersion(), type.kind(), name, "", false));
    }

    /** KubeRay ignores a suspension while it waits for an interactive user, so Sluice takes that step for it. */
    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return super.stop(job, original, cause)
                .or(() -> deploymentStatus(job).equals("Waiting")
                        ? Optional.of(JobEdit.exact(
                                JobEdit.Target.STATUS,
                                job,
                                edited -> edited.withObject("/status").put("jobDeploymentStatus", "Suspending")))
                        : Optional.empty());
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        findings.require(
                job.at(CLUSTER).isObject() && job.at("/spec/clusterSelector").isEmpty(),
                "spec.rayClusterSpec",
                "give either this or clusterSelector");
        findings.require(
                job.at("/spec/shutdownAfterJobFinishes").booleanValue(false),
                "spec.shutdownAfterJobFinishes",
                "must be true, or the cluster would outlive its quota");
        findings.warnIf(
                !old.isObject() && Json.whole(job.at("/spec/ttlSecondsAfterFinished"), 0) > 0,
                "spec.ttlSecondsAfterFinished",
                "the cluster will keep its quota for this long after the job has ended");
        new RayClusterSpec(job, CLUSTER).validate(findings);
    }

    /** KubeRay never starts a job that failed its validation, so that is an end too. */
    @Override
    public Optional<Ending> ending(JsonNode job) {
        return List.of("Complete", "Failed", "ValidationFailed").contains(deploymentStatus(job))
                ? Optional.of(new Ending(
                        Json.textAt(job, "/status/jobStatus").equals("SUCCEEDED"), Json.textAt(job, "/status/message")))
                : Optional.empty();
    }

    @Override
    public Duration lingers(JsonNode job) {
        return super.lingers(job).plusSeconds(Math.max(0, Json.whole(job.at("/spec/ttlSecondsAfterFinished"), 0)));
    }

    @Override
    public boolean isActive(JsonNode job) {
        return !List.of("", "Suspended").contains(deploymentStatus(job));
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return Json.textAt(job, "/status/rayClusterStatus/state").equals("ready");
    }

    private static String deploymentStatus(JsonNode job) {
        return Json.textAt(job, "/status/jobDeploymentStatus");
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new RayHandover());
    }
}
