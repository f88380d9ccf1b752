package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadPriorityClass;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.kube.http.StatusException;
import dev.sluice.scheduler.forecast.Forecast;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The overviews {@code jobs}, {@code job}, {@code evictions} and {@code workers}. */
record JobOverviews(JobCatalog catalog, Function<Key, Optional<JsonNode>> positions, Supplier<Forecast> forecasts) {
    private static final int MAX_UNQUEUED = 100;
    private static final int MAX_DOMAINS = 200;
    private static final int MAX_PRIORITY_CLASSES = 100;

    private ClusterState cluster() {
        return catalog.cluster();
    }

    ObjectNode jobs(Parameters parameters) {
        JobQuery query = JobQuery.of(parameters);
        String named = parameters.text("stage");
        JobState.Stage stage =
                named.isEmpty() ? JobState.Stage.waiting : Parameters.choice("stage", named, JobState.Stage.class);
        if (query.states().stream().anyMatch(state -> state.stage != stage)) {
            throw new InvalidInputException("state: give only states of the stage " + stage + ", which are "
                    + Arrays.stream(JobState.values())
                            .filter(state -> state.stage == stage)
                            .map(Enum::name)
                            .collect(Collectors.joining(", ")));
        }
        JobCatalog.Page page = catalog.page(query, stage, parameters.offset(), parameters.limit());
        ObjectNode answer = Json.object()
                .put("stage", stage.name())
                .put("total", page.counts().get(stage))
                .set("kinds", Json.tree(page.kinds()))
                .set("counts", Json.tree(page.counts()));
        answer.putArray("items").addAll(rows(page.jobs()));
        addUnqueued(answer, query, stage == JobState.Stage.waiting);
        return answer;
    }

    private void addUnqueued(ObjectNode answer, JobQuery query, boolean listed) {
        List<ObjectNode> shown = new ArrayList<>();
        int total = 0;
        for (ClusterState.UnqueuedJob job : cluster()
                .unqueuedJobs()
                .filter(job -> query.covers(job.key().namespace()))
                .sorted(Comparator.comparing(ClusterState.UnqueuedJob::key))
                .toList()) {
            LocalQueue queue = cluster()
                    .get(Kind.LOCAL_QUEUE, LocalQueue.class, new Key(job.key().namespace(), job.localQueue()));
            var summary = new JobSummary(
                    job.key().namespace(),
                    "",
                    "",
                    job.kind(),
                    job.key().name(),
                    job.localQueue(),
                    queue == null ? "" : queue.spec().clusterQueueName(),
                    JobState.Blocked,
                    0,
                    "",
                    job.createdAt(),
                    null,
                    null,
                    null);
            if (query.matches(summary) && total++ < MAX_UNQUEUED && listed) {
                shown.add(row(summary).put("message", Names.cut(job.cause(), 300)));
            }
        }
        answer.put("totalUnqueued", total).putArray("unqueued").addAll(shown);
    }

    private static ObjectNode row(JobSummary job) {
        return ((ObjectNode) Json.tree(job)).put("job", job.job());
    }

    private List<ObjectNode> rows(List<JobCatalog.Job> jobs) {
        Map<Key, Instant> ends = expectedEnds(jobs);
        return jobs.stream()
                .map(job -> {
                    JobSummary summary = job.summary();
                    ObjectNode row = row(summary)
                            .put("deleted", job.workload() == null)
                            .setAll((ObjectNode) Json.tree(job.details()));
                    if (summary.state().stage == JobState.Stage.waiting) {
                        positions.apply(summary.key()).ifPresent(position -> row.set("position", position));
                        if (!row.has("position") && !hasQueue(summary)) {
                            row.put(
                                    "message",
                                    "There is no LocalQueue \"" + summary.localQueue() + "\" in its namespace.");
                        }
                    }
                    Optional.ofNullable(ends.get(summary.key()))
                            .ifPresent(end -> row.set("expectedEnd", Json.tree(end)));
                    return row;
                })
                .toList();
    }

    private boolean hasQueue(JobSummary job) {
        return cluster().get(Kind.LOCAL_QUEUE, LocalQueue.class, new Key(job.namespace(), job.localQueue())) != null;
    }

    private Map<Key, Instant> expectedEnds(List<JobCatalog.Job> jobs) {
        Map<Key, String> running = jobs.stream()
                .map(JobCatalog.Job::summary)
                .filter(job -> job.state() == JobState.Running)
                .collect(Collectors.toMap(JobSummary::key, JobSummary::clusterQueue));
        var ends = new HashMap<Key, Instant>();
        Forecast forecast = forecasts.get();
        running.values().stream()
                .distinct()
                .flatMap(queue -> forecast.planOf(queue).runs().stream())
                .forEach(run -> {
                    if (run.underWay()
                            && run.end() != null
                            && running.containsKey(run.ticket().key())) {
                        ends.put(run.ticket().key(), run.end().truncatedTo(ChronoUnit.SECONDS));
                    }
                });
        return ends;
    }

    ObjectNode job(Parameters parameters) {
        var key = new Key(parameters.namespace(), parameters.required("name"));
        JobCatalog.Job job = catalog.find(key)
                .orElseThrow(() -> new StatusException(
                        404,
                        "there is no Workload \"" + Names.cut(key.name(), 253)
                                + "\" in that namespace, and none is remembered"));
        ObjectNode answer = rows(List.of(job)).get(0);
        List<EvictionLog.Eviction> evictions = catalog.evictions.of(
                key.namespace(), victim -> victim.uid().equals(job.summary().uid()));
        answer.set(
                "pastEvictions",
                describe(evictions.stream().limit(parameters.limit()).toList(), parameters));
        Workload workload = job.workload();
        if (workload != null) {
            workload.holding(Conditions.QUOTA_RESERVED)
                    .ifPresent(reserved -> answer.set("reservedAt", Json.tree(reserved.lastTransitionTime())));
            workload.holding(Conditions.PODS_READY)
                    .ifPresent(ready -> answer.set("readyAt", Json.tree(ready.lastTransitionTime())));
            answer.put("standsForRun", workload.standsForRun())
                    .put("chain", workload.metadata().annotations().getOrDefault(Keys.SLICE_NAME, key.name()))
                    .set("owners", Json.tree(workload.metadata().ownerReferences()))
                    .set("checks", Json.tree(workload.status().admissionChecks()))
                    .set(
                            "failedNodes",
                            Json.tree(workload.status().unhealthyNodes().stream()
                                    .map(WorkloadStatus.UnhealthyNode::name)
                                    .toList()));
            ArrayNode podSets = answer.putArray("podSets");
            workload.spec().podSets().forEach(podSet -> describe(podSet, workload, podSets.addObject()));
            answer.set(
                    "priorityClasses",
                    Json.tree(cluster()
                            .all(Kind.WORKLOAD_PRIORITY_CLASS, WorkloadPriorityClass.class)
                            .sorted(Comparator.comparingInt(WorkloadPriorityClass::value)
                                    .thenComparing(WorkloadPriorityClass::key))
                            .limit(MAX_PRIORITY_CLASSES)
                            .map(each ->
                                    Json.object().put("name", each.key().name()).put("value", each.value()))
                            .toList()));
        }
        return answer;
    }

    private static void describe(PodSet podSet, Workload workload, ObjectNode into) {
        into.put("name", podSet.name()).put("count", podSet.count());
        Optional.ofNullable(workload.status().admission())
                .flatMap(admission -> admission.assignment(podSet.name()))
                .ifPresent(given -> {
                    into.put("count", requireNonNullElse(given.count(), podSet.count()))
                            .set("flavors", Json.tree(given.flavors()));
                    given.domains().ifPresent(where -> {
                        ArrayNode domains =
                                into.put("totalDomains", where.domains().size()).putArray("domains");
                        where.domains().stream()
                                .limit(MAX_DOMAINS)
                                .forEach(domain -> domains.addObject()
                                        .put("name", String.join(" / ", domain.values()))
                                        .put("pods", domain.count()));
                    });
                });
    }

    ObjectNode evictions(Parameters parameters) {
        JobQuery query = JobQuery.of(parameters);
        String cohort = parameters.text("cohort");
        Set<String> members = cohort.isEmpty()
                ? Set.of()
                : cluster()
                        .all(Kind.CLUSTER_QUEUE, ClusterQueue.class)
                        .filter(queue -> Cohorts.above(queue, cluster()).contains(cohort))
                        .map(queue -> queue.key().name())
                        .collect(Collectors.toSet());
        List<EvictionLog.Eviction> found = catalog.evictions.of(
                query.namespace(),
                job -> query.matches(job) && (cohort.isEmpty() || members.contains(job.clusterQueue())));
        return Json.object()
                .put("total", found.size())
                .set(
                        "items",
                        describe(
                                found.stream()
                                        .skip(parameters.offset())
                                        .limit(parameters.limit())
                                        .toList(),
                                parameters));
    }

    private ArrayNode describe(List<EvictionLog.Eviction> evictions, Parameters reader) {
        Map<String, JobSummary> preemptors = catalog.evictions.preemptorsOf(evictions, catalog::withUids);
        ArrayNode items = Json.array();
        for (EvictionLog.Eviction eviction : evictions) {
            ObjectNode item = items.addObject()
                    .put("reason", eviction.reason())
                    .set("at", Json.tree(eviction.at()))
                    .set("victim", nameOf(eviction.job()));
            Optional.ofNullable(eviction.job().startedAt()).ifPresent(start -> item.set("startedAt", Json.tree(start)));
            JobSummary preemptor = eviction.preemptor() == null ? null : preemptors.get(eviction.preemptor());
            if (preemptor != null && reader.maySee(preemptor.namespace())) {
                item.set("preemptor", nameOf(preemptor));
            } else if (preemptor != null) {
                item.put("byOtherNamespace", true);
            }
            item.put("message", eviction.message());
        }
        return items;
    }

    private static ObjectNode nameOf(JobSummary job) {
        return Json.object()
                .put("namespace", job.namespace())
                .put("workload", job.workload())
                .put("job", job.job())
                .put("localQueue", job.localQueue())
                .put("clusterQueue", job.clusterQueue())
                .put("priority", job.priority());
    }

    /** How many jobs each worker runs, and how many wait on it. */
    ObjectNode workers(Parameters parameters) {
        var running = new TreeMap<String, Integer>();
        var waiting = new TreeMap<String, Integer>();
        catalog.withQuota().stream()
                .filter(workload -> parameters.maySee(workload.key().namespace()))
                .forEach(workload -> {
                    Optional.ofNullable(workload.status().clusterName())
                            .ifPresent(name -> running.merge(name, 1, Integer::sum));
                    workload.status().nominatedClusterNames().forEach(name -> waiting.merge(name, 1, Integer::sum));
                });
        return Json.object().set("running", Json.tree(running)).set("waiting", Json.tree(waiting));
    }
}
