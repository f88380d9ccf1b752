package dev.sluice.console.internal.dashboard;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.console.internal.Lines;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemotePods;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What a job's page shows. Each part needs rights of its own, so each is asked for apart. */
final class JobParts {
    private static final int MAX_PODS = 200;
    private static final int MAX_EVENTS = 100;

    private JobParts() {}

    private static JsonNode overview(Question question) {
        return question.overviews()
                .get("job", Map.of("namespace", question.name("namespace"), "name", question.name("name")));
    }

    private static Key workloadOf(JsonNode job) {
        return new Key(Json.text(job, "namespace"), Json.text(job, "workload"));
    }

    /** Asking the workers takes a while, so a list of jobs leaves out where each stands on them. */
    static JsonNode job(Question question) {
        ObjectNode job;
        try {
            job = (ObjectNode) overview(question);
        } catch (ApiException e) {
            throw e.code() == 404
                    ? new StatusException(
                            404, "this job is not known. It may have been deleted. Search for it under Jobs")
                    : e;
        }
        if (Json.text(job, "state").equals("Reserved") && !job.path("checks").isEmpty()) {
            Lines.positionOf(question.client(), workloadOf(job)).ifPresent(position -> job.set("position", position));
        }
        if (job.path("position") instanceof ObjectNode position) {
            position.put("whyNoEstimate", Lines.whyNoEstimate(position));
        }
        return job;
    }

    /** With the tasks of the pipeline that the job is, or is a pod of. */
    static JsonNode pods(Question question) {
        JsonNode job = overview(question);
        List<Meta.Owner> owners = Json.decodeAll(job.path("owners"), Meta.Owner.class);
        ObjectNode answer = Json.object();
        var pods = new ArrayList<JsonNode>();
        var total = new AtomicInteger();
        try {
            forEachPod(question.client(), job, owners, pod -> {
                if (total.incrementAndGet() <= MAX_PODS) {
                    pods.add(pod);
                }
            });
        } catch (ApiException e) {
            answer.put("problem", Advice.of(e));
        }
        answer.put("total", total.get())
                .set("items", Json.tree(pods.stream().map(JobParts::describe).toList()));
        if (owners.size() == 1) {
            Map<String, String> labels = pods.size() == 1 ? Meta.of(pods.get(0)).labels() : Map.of();
            try {
                new RunTasks(question.client(), workloadOf(job).namespace())
                        .of(owners.get(0), labels)
                        .ifPresent(run -> answer.set("run", Json.tree(run)));
            } catch (ApiException e) {
                answer.put("runProblem", Advice.of(e));
            }
        }
        return answer;
    }

    private static void forEachPod(ApiClient client, JsonNode job, List<Meta.Owner> owners, Consumer<JsonNode> action) {
        Key workload = workloadOf(job);
        if (job.has("worker")) {
            new RemotePods(client, workload).list().forEach(action);
        } else if (owners.size() == 1 && owners.get(0).is(ResourceType.POD)) {
            client.find(ResourceType.POD.path(
                            new Key(workload.namespace(), owners.get(0).name())))
                    .filter(pod -> Meta.of(pod).uid().equals(owners.get(0).uid()))
                    .ifPresent(action);
        } else if (!owners.isEmpty() && owners.get(0).is(ResourceType.POD)) {
            new JobFinder(new Reader(client, workload.namespace()))
                    .podsOfGroup(workload.name())
                    .forEach(action);
        } else if (!owners.isEmpty()) {
            String selector = selectorOf(owners.get(0));
            String chain = Json.text(job, "chain");
            client.scan(ResourceType.POD, workload.namespace(), selector.isEmpty() ? Keys.POD_SET : selector, pod -> {
                Meta metadata = Meta.of(pod);
                if (!selector.isEmpty()
                        || Stream.of(Keys.WORKLOAD, Keys.SLICE_NAME, Keys.RUNS_UNDER)
                                .map(metadata::annotation)
                                .anyMatch(List.of(workload.name(), chain)::contains)) {
                    action.accept(pod);
                }
            });
        }
    }

    /** Empty for a kind whose pods are known only by their Workload's name. */
    private static String selectorOf(Meta.Owner owner) {
        Meta job = Meta.of(Json.object()
                .set("metadata", Json.object().put("name", owner.name()).put("uid", owner.uid())));
        return KindRegistry.BUILT_IN.adapters().stream()
                .filter(kind -> owner.is(kind.type()) && Names.isLabelValue(owner.uid()))
                .findFirst()
                .flatMap(kind -> kind instanceof RunKind run
                        ? Optional.of(run.podSelector(job))
                        : kind.handover().map(handover -> handover.podSelector(job)))
                .orElse("");
    }

    private static JsonNode describe(JsonNode pod) {
        List<JsonNode> containers = Stream.of("/status/initContainerStatuses", "/status/containerStatuses")
                .flatMap(list -> pod.at(list).valueStream())
                .toList();
        String trouble = Stream.concat(
                        pod.at("/status/conditions")
                                .valueStream()
                                .filter(condition ->
                                        Json.text(condition, "type").equals("PodScheduled"))
                                .map(condition -> Json.text(condition, "message")),
                        Stream.concat(
                                Stream.of(Json.textAt(pod, "/status/message")),
                                containers.stream().map(JobParts::troubleOf)))
                .filter(text -> !text.isEmpty())
                .findFirst()
                .orElse("");
        return Json.object()
                .put("name", Key.of(pod).name())
                .put(
                        "phase",
                        Meta.of(pod).deleting()
                                ? "Terminating"
                                : Pods.isGated(pod) ? "Gated" : Json.textAt(pod, "/status/phase"))
                .put("node", Json.textAt(pod, "/spec/nodeName"))
                .put(
                        "restarts",
                        containers.stream()
                                .mapToInt(container ->
                                        container.path("restartCount").intValue(0))
                                .sum())
                .put("startedAt", Json.textAt(pod, "/status/startTime"))
                .put("trouble", Pods.isGated(pod) ? "" : Names.cut(trouble, 300))
                .set(
                        "containers",
                        Json.tree(Stream.of("/spec/containers", "/spec/initContainers")
                                .flatMap(list -> pod.at(list).valueStream())
                                .map(container -> Json.text(container, "name"))
                                .toList()));
    }

    private static String troubleOf(JsonNode container) {
        int code = container.at("/state/terminated/exitCode").intValue(0);
        return code != 0
                ? Json.text(container, "name") + " exited with " + code + " ("
                        + Json.textAt(container, "/state/terminated/reason") + ")"
                : (Json.textAt(container, "/state/waiting/reason") + " "
                                + Json.textAt(container, "/state/waiting/message"))
                        .strip();
    }

    /** Those of the Workload and of its job, the newest first. */
    static JsonNode events(Question question) {
        JsonNode job = overview(question);
        return Json.object()
                .set(
                        "items",
                        Json.tree(Stream.of(Json.text(job, "uid"), Json.textAt(job, "/owners/0/uid"))
                                .filter(uid -> !uid.isEmpty() && Names.isLabelValue(uid))
                                .flatMap(uid -> question.client()
                                        .call(Request.get(ResourceType.EVENT.collection(
                                                        workloadOf(job).namespace())
                                                + "?fieldSelector=involvedObject.uid=" + uid))
                                        .path("items")
                                        .valueStream())
                                .map(event -> Json.object()
                                        .put("name", Key.of(event).name())
                                        .put(
                                                "at",
                                                event.path("lastTimestamp")
                                                                .asString("")
                                                                .isEmpty()
                                                        ? Json.textAt(event, "/metadata/creationTimestamp")
                                                        : Json.text(event, "lastTimestamp"))
                                        .put("warning", Json.text(event, "type").equals("Warning"))
                                        .put("about", Json.textAt(event, "/involvedObject/kind"))
                                        .put("reason", Json.text(event, "reason"))
                                        .put("message", Json.text(event, "message")))
                                .sorted(Comparator.comparing((ObjectNode event) -> Json.text(event, "at")
                                                + Json.text(event, "name").replaceFirst(".*\\.", ""))
                                        .reversed())
                                .limit(MAX_EVENTS)
                                .toList()));
    }
}
