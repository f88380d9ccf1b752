package dev.sluice.scheduler.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.rules.Books.Held;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Checks the design's invariants from stored objects alone, with none of the engine's or the controller's code. */
public final class Invariants {
    private static final Set<String> SUSPENDED_WHOLE = Set.of(
            "Pod",
            "Job",
            "JobSet",
            "RayJob",
            "RayCluster",
            "PyTorchJob",
            "MPIJob",
            "TFJob",
            "XGBoostJob",
            "PaddleJob",
            "JAXJob",
            "TrainJob",
            "AppWrapper",
            "SparkApplication",
            "Render",
            "TaskGroup");

    private final List<JsonNode> objects;
    private final List<Workload> workloads;
    private final Books books;

    /** Each object needs its {@code kind}. Jobs and pods of every kind belong among them. */
    public Invariants(Collection<? extends JsonNode> objects) {
        this.objects = List.copyOf(objects);
        workloads = all(Workload.class);
        books = new Books(
                byName(all(ClusterQueue.class)),
                byName(all(Cohort.class)),
                workloads.stream()
                        .filter(Invariants::holdsQuota)
                        .map(this::held)
                        .toList(),
                new HashMap<>());
    }

    private <T> List<T> all(Class<T> kind) {
        return objects.stream()
                .filter(object -> Json.text(object, "kind").equals(kind.getSimpleName()))
                .map(object -> Json.decode(object, kind))
                .toList();
    }

    private static <T extends Resource> Map<String, T> byName(List<T> list) {
        return list.stream().collect(Collectors.toMap(each -> each.key().name(), each -> each));
    }

    private static boolean holdsQuota(Workload workload) {
        return workload.is("QuotaReserved")
                && workload.spec().active()
                && !workload.is("Finished")
                && !workload.metadata().deleting();
    }

    /** A replacement slice shares the pods that the slice before it still pays for. */
    private Held held(Workload workload) {
        List<PodSet> paidFor = workload.replaces().stream()
                .flatMap(key -> workloads.stream().filter(base -> base.key().equals(key) && holdsQuota(base)))
                .flatMap(base -> base.spec().podSets().stream())
                .toList();
        var usage = new HashMap<Pair, Long>();
        for (PodSet podSet : workload.spec().podSets()) {
            Admission.Assignment assignment =
                    workload.status().admission().assignment(podSet.name()).orElseThrow();
            int freed = workload.status().reclaimablePods().stream()
                            .filter(pods -> pods.name().equals(podSet.name()))
                            .mapToInt(pods -> pods.count())
                            .sum()
                    + paidFor.stream()
                            .filter(base -> base.name().equals(podSet.name()))
                            .mapToInt(PodSet::count)
                            .sum();
            assignment
                    .flavors()
                    .forEach((resource, flavor) -> usage.merge(
                            new Pair(flavor, resource),
                            Amounts.of(resource, assignment.resourceUsage().get(resource))
                                    / Math.max(1, assignment.count())
                                    * Math.max(0, Math.min(assignment.count(), podSet.count() - freed)),
                            Long::sum));
        }
        return Held.booking(workload.status().admission().clusterQueue(), usage);
    }

    /** For the moment before a workload's reservation is stored. */
    public void checkRoomFor(Workload reserved) {
        Held held = held(reserved);
        assertThat(books.fits(held.queue(), held.usage()))
                .as("there is room for %s", reserved.key())
                .isTrue();
    }

    /** Holds unless quota was lowered under running workloads. */
    public void checkLimits() {
        assertThat(books.breaches()).isEmpty();
        checkNodes();
    }

    /** No node is assigned more of anything than it has. A replacement slice lists the places of the one before it too. */
    private void checkNodes() {
        var booked = new HashMap<List<String>, Long>();
        Set<Key> replaced = workloads.stream()
                .filter(Invariants::holdsQuota)
                .flatMap(next -> next.replaces().stream())
                .collect(Collectors.toSet());
        for (Workload workload : workloads) {
            if (holdsQuota(workload) && !replaced.contains(workload.key())) {
                for (Admission.Assignment assignment :
                        workload.status().admission().podSetAssignments()) {
                    assignment
                            .domains()
                            .filter(where -> where.namesHosts() && workload.neededPods(assignment.name()) > 0)
                            .stream()
                            .flatMap(where -> where.domains().stream())
                            .forEach(share -> Amounts.ofAll(assignment.resourceUsage())
                                    .forEach((resource, total) -> booked.merge(
                                            List.of(share.lastValue(), resource),
                                            total / Math.max(1, assignment.count()) * share.count(),
                                            Long::sum)));
                }
            }
        }
        objects.stream()
                .filter(object -> Json.text(object, "kind").equals("Node"))
                .forEach(node -> Amounts.ofAll(Quantity.parseAll(node.at("/status/allocatable")))
                        .forEach((resource, room) -> assertThat(
                                        booked.getOrDefault(List.of(Key.of(node).name(), resource), 0L))
                                .as("the %s assigned to %s", resource, Key.of(node))
                                .isLessThanOrEqualTo(room)));
    }

    /** What must hold once nothing more is happening. {@code pending} gives a ClusterQueue's visible order. */
    public void checkSettled(Function<String, List<Key>> pending) {
        books.queues().forEach((name, queue) -> {
            assertThat(queue.status()).as("status of %s", name).isNotNull();
            queue.status()
                    .flavorsReservation()
                    .forEach(flavor -> flavor.resources()
                            .forEach(usage -> assertThat(Amounts.of(usage.name(), usage.total()))
                                    .as("%s of %s in %s", usage.name(), flavor.name(), name)
                                    .isEqualTo(books.used(name, new Pair(flavor.name(), usage.name())))));
            checkLine(queue, pending.apply(name));
        });
        objects.forEach(object -> checkJob(object, Meta.of(object)));
        checkPods();
    }

    /** The released pods of each job or group have quota, and ask for no more of any resource that their queue covers. */
    public void checkPods() {
        var asked = new HashMap<Key, Map<String, Long>>();
        for (JsonNode pod : objects) {
            Meta metadata = Meta.of(pod);
            // The assistant of a run that is queued pod by pod waits under its own name, and is charged to nobody.
            boolean released = (metadata.annotations().containsKey(Keys.RUNS_UNDER)
                            && !metadata.annotation(Keys.RUNS_UNDER)
                                    .equals(metadata.labels().get("app.kubernetes.io/instance")))
                    || metadata.annotations().containsKey(Keys.WORKLOAD);
            if (Json.text(pod, "kind").equals("Pod")
                    && released
                    && pod.at("/spec/schedulingGates").isEmpty()
                    && !hasEnded(pod)
                    && !metadata.deleting()) {
                Map<String, Long> sum = asked.computeIfAbsent(
                        familyOf(metadata, metadata.annotation(Keys.WORKLOAD)), absent -> new HashMap<>());
                sum.merge("pods", 1L, Long::sum);
                pod.at("/spec/containers")
                        .forEach(container -> Amounts.ofAll(Quantity.parseAll(container.at("/resources/requests")))
                                .forEach((resource, amount) -> sum.merge(resource, amount, Long::sum)));
            }
        }
        asked.forEach(this::checkFamily);
    }

    private void checkFamily(Key family, Map<String, Long> asked) {
        List<Held> quota = workloads.stream()
                .filter(workload -> holdsQuota(workload)
                        && familyOf(workload.metadata(), workload.key().name()).equals(family))
                .map(this::held)
                .toList();
        assertThat(quota).as("the quota of the pods that run under %s", family).isNotEmpty();
        // The queue is not among the objects if the caller shares it with others.
        Stream<String> covered = Stream.ofNullable(
                        books.queues().get(quota.get(0).queue()))
                .flatMap(queue -> queue.spec().resourceGroups().stream())
                .flatMap(group -> group.coveredResources().stream());
        Stream.concat(
                        covered,
                        quota.stream()
                                .flatMap(held -> held.usage().keySet().stream())
                                .map(Pair::resource))
                .forEach(resource -> assertThat(asked.getOrDefault(resource, 0L))
                        .as("the %s of the pods that run under %s", resource, family)
                        .isLessThanOrEqualTo(quota.stream()
                                .flatMap(held -> held.usage().entrySet().stream())
                                .filter(entry -> entry.getKey().resource().equals(resource))
                                .mapToLong(Map.Entry::getValue)
                                .sum()));
    }

    private static Key familyOf(Meta object, String workload) {
        return new Key(object.namespace(), object.annotations().getOrDefault(Keys.SLICE_NAME, workload));
    }

    private void checkLine(ClusterQueue queue, List<Key> visible) {
        Set<Key> doors = all(LocalQueue.class).stream()
                .filter(local -> queue.key().name().equals(local.spec().clusterQueue())
                        && local.spec().stopPolicy() == StopPolicy.None)
                .map(Resource::key)
                .collect(Collectors.toSet());
        List<Workload> waiting = workloads.stream()
                .filter(workload -> doors.contains(workload.localQueue())
                        && workload.live()
                        && !workload.is("QuotaReserved")
                        && workload.condition("Requeued").map(Condition::holds).orElse(true)
                        && !workload.metadata().annotations().containsKey("sluice.dev/hold")
                        && workload.admissionGates().isEmpty())
                .sorted(Comparator.comparing((Workload workload) -> -workload.priority())
                        .thenComparing(Workload::submittedAt)
                        // Kueue's Workloads carry no stamp, so those made within one second tie.
                        .thenComparing(workload -> workload.metadata().uid()))
                .toList();
        assertThat(visible)
                .as("the line of %s", queue.key())
                .containsExactlyInAnyOrderElementsOf(
                        waiting.stream().map(Resource::key).toList());
        assertThat(queue.status().pendingWorkloads()).isEqualTo(waiting.size());
        assertThat(waiting)
                .allMatch(workload -> workload.condition("QuotaReserved").isPresent(), "has been told why it waits");
        // Usage, pins, aging, learning, reservations and some evictions change the order. The engine's simulation
        // checks those.
        if (queue.spec().admissionScope() == null
                && !queue.spec().preemption().evictsAnyone()
                && !queue.metadata().annotations().containsKey(PolicyKeys.AGING_STEP)
                && !queue.metadata().annotation(Keys.BACKFILL).equals("learned")
                && waiting.stream()
                        .noneMatch(workload -> workload.is("Evicted")
                                || workload.metadata().labels().containsKey(PolicyKeys.JOINS))) {
            assertThat(visible).isEqualTo(waiting.stream().map(Resource::key).toList());
        }
    }

    private void checkJob(JsonNode object, Meta metadata) {
        String name = Json.text(object, "kind") + " " + metadata.key();
        assertThat(metadata.deleting() && metadata.finalizers().contains(Keys.MANAGED))
                .as("%s is stuck on our finalizer", name)
                .isFalse();
        List<Workload> own = workloads.stream()
                .filter(workload -> workload.metadata().ownerReferences().stream()
                        .anyMatch(owner -> owner.uid().equals(metadata.uid())))
                .toList();
        boolean child = metadata.controller().stream()
                .anyMatch(owner -> workloads.stream()
                        .anyMatch(workload -> workload.metadata()
                                .controller()
                                .map(Meta.Owner::uid)
                                .equals(Optional.of(owner.uid()))));
        boolean pod = Json.text(object, "kind").equals("Pod");
        if (child) {
            assertThat(own).as("Workloads of the child %s", name).isEmpty();
        } else if (SUSPENDED_WHOLE.contains(Json.text(object, "kind"))
                && !metadata.annotations().containsKey(Keys.RUNS_UNDER)
                && metadata.labels().containsKey(pod ? Keys.MANAGED : Keys.QUEUE_NAME)
                && !metadata.deleting()
                && !hasEnded(object)) {
            boolean held = pod
                    ? !object.at("/spec/schedulingGates").isEmpty()
                    : object.at("/spec/suspend").booleanValue(false)
                            || object.at("/spec/paused").booleanValue(false)
                            || object.at("/spec/runPolicy/suspend").booleanValue(false);
            // A service's pod that Kueue released names its Workload, and need not be an owner of it.
            Stream<Workload> named = workloads.stream()
                    .filter(workload -> metadata.annotations().containsKey(Keys.SUSPENDING_PARENT)
                            && workload.key()
                                    .equals(new Key(
                                            metadata.namespace(), metadata.annotation(Keys.PREBUILT_WORKLOAD))));
            assertThat(!held)
                    .as("%s runs exactly if it is admitted", name)
                    .isEqualTo(Stream.concat(own.stream(), named)
                            .anyMatch(workload ->
                                    holdsQuota(workload) && workload.is("Admitted") && !workload.is("Evicted")));
        }
    }

    private static boolean hasEnded(JsonNode job) {
        return Json.textAt(job, "/status/state").matches("SUCCEEDED|CANCELLED|FAILED.*")
                || Json.textAt(job, "/status/applicationState/state").matches("COMPLETED|FAILED")
                || Stream.concat(
                                Stream.of(
                                        Json.textAt(job, "/status/phase"),
                                        Json.textAt(job, "/status/jobDeploymentStatus")),
                                job.at("/status/conditions").findValuesAsString("type").stream())
                        .anyMatch(
                                List.of("Succeeded", "Completed", "Complete", "Failed", "ValidationFailed", "Done")
                                        ::contains);
    }
}
