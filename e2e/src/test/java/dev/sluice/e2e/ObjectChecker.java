package dev.sluice.e2e;

import io.fabric8.kubernetes.api.model.Quantity;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Judges API objects by the invariants, for every resource. It knows nothing of Sluice but the names in Kueue's API. In
 * the namespaces that it is given, a default queue takes everything, and each node names its flavor in the label "home".
 */
final class ObjectChecker {
    private static final String KUEUE = "kueue.x-k8s.io/";

    /** Amounts by {@code FLAVOR RESOURCE}. */
    private static final class Sums extends TreeMap<String, BigDecimal> {
        private static final long serialVersionUID = 1;

        BigDecimal of(String pair) {
            return getOrDefault(pair, BigDecimal.ZERO);
        }

        Sums add(Map<String, BigDecimal> more) {
            more.forEach((pair, amount) -> merge(pair, amount, BigDecimal::add));
            return this;
        }

        Stream<String> beyond(Sums limits) {
            return keySet().stream().filter(pair -> of(pair).compareTo(limits.of(pair)) > 0);
        }
    }

    private final Map<String, JsonNode> byUid;

    ObjectChecker(Map<String, JsonNode> byUid) {
        this.byUid = byUid;
    }

    private Stream<JsonNode> all(String kind) {
        return byUid.values().stream().filter(object -> text(object, "/kind").equals(kind));
    }

    private static String text(JsonNode object, String pointer) {
        return object.at(pointer).asString("");
    }

    private static String nameOf(JsonNode object) {
        return text(object, "/metadata/namespace") + "/" + text(object, "/metadata/name");
    }

    private static String annotation(JsonNode object, String key) {
        return object.at("/metadata/annotations").path(key).asString("");
    }

    private static BigDecimal amount(JsonNode quantity) {
        return Quantity.getAmountInBytes(new Quantity(quantity.asString("0")));
    }

    private static String condition(JsonNode object, String type) {
        return object.at("/status/conditions")
                .valueStream()
                .filter(each -> text(each, "/type").equals(type))
                .map(each -> text(each, "/status"))
                .findFirst()
                .orElse("");
    }

    private static boolean is(JsonNode object, String type) {
        return condition(object, type).equals("True");
    }

    private static boolean isDeleted(JsonNode object) {
        return object.path("metadata").has("deletionTimestamp");
    }

    private static boolean isOpen(JsonNode workload) {
        return !is(workload, "Finished")
                && !isDeleted(workload)
                && workload.at("/spec/active").asBoolean(true);
    }

    private static boolean holdsQuota(JsonNode workload) {
        return isOpen(workload) && is(workload, "QuotaReserved");
    }

    private static boolean runs(JsonNode workload) {
        return holdsQuota(workload) && is(workload, "Admitted") && !is(workload, "Evicted");
    }

    private static long needed(JsonNode workload, String podSet) {
        ToLongFunction<String> count = list -> workload.at(list)
                .valueStream()
                .filter(each -> text(each, "/name").equals(podSet))
                .mapToLong(each -> each.path("count").asLong(0))
                .sum();
        return Math.max(0, count.applyAsLong("/spec/podSets") - count.applyAsLong("/status/reclaimablePods"));
    }

    /** A slice that replaces another is charged for the pods that the other does not pay for. */
    private Sums usageOf(JsonNode workload) {
        Optional<JsonNode> base = all("Workload")
                .filter(other -> holdsQuota(other)
                        && nameOf(other).equals(annotation(workload, KUEUE + "workload-slice-replacement-for")))
                .findFirst();
        var usage = new Sums();
        for (JsonNode assignment : workload.at("/status/admission/podSetAssignments")) {
            String name = text(assignment, "/name");
            long granted = assignment.path("count").asLong(1);
            long pods = Math.max(
                    0,
                    Math.min(granted, needed(workload, name))
                            - base.map(slice -> needed(slice, name)).orElse(0L));
            assignment
                    .path("flavors")
                    .properties()
                    .forEach(flavor -> usage.add(Map.of(
                            flavor.getValue().asString() + " " + flavor.getKey(),
                            amount(assignment.path("resourceUsage").path(flavor.getKey()))
                                    .multiply(BigDecimal.valueOf(pods))
                                    .divide(BigDecimal.valueOf(Math.max(1, granted)), MathContext.DECIMAL128))));
        }
        return usage;
    }

    private Sums usage(Predicate<JsonNode> counted) {
        return all("Workload")
                .filter(workload -> holdsQuota(workload) && counted.test(workload))
                .map(this::usageOf)
                .reduce(new Sums(), Sums::add);
    }

    private static Sums quotaOf(JsonNode queue) {
        var quota = new Sums();
        queue.at("/spec/resourceGroups")
                .forEach(group -> group.path("flavors")
                        .forEach(flavor -> flavor.path("resources")
                                .forEach(resource -> quota.put(
                                        text(flavor, "/name") + " " + text(resource, "/name"),
                                        amount(resource.path("nominalQuota"))))));
        return quota;
    }

    /** 1. No write of a Workload takes the one cohort past its quota. A quota that was lowered a moment before may not be known yet. */
    static List<String> overdrafts(Collection<ClusterMirror.Version> history) {
        var found = new ArrayList<String>();
        var state = new HashMap<String, JsonNode>();
        var checker = new ObjectChecker(state);
        var recent = new Sums();
        Instant lastEdit = Instant.MIN;
        var before = new Sums();
        for (ClusterMirror.Version version : history) {
            JsonNode old = state.get(text(version.object(), "/metadata/uid"));
            state.compute(
                    text(version.object(), "/metadata/uid"),
                    (uid, same) -> version.deleted() ? null : version.object());
            if (text(version.object(), "/kind").equals("ClusterQueue")
                    && (old == null || !old.path("spec").equals(version.object().path("spec")))) {
                lastEdit = version.seen();
            } else if (version.seen().minusSeconds(3).isAfter(lastEdit)) {
                recent.clear();
            }
            checker.all("ClusterQueue")
                    .map(ObjectChecker::quotaOf)
                    .reduce(new Sums(), Sums::add)
                    .forEach((pair, amount) -> recent.merge(pair, amount, BigDecimal::max));
            Sums now = checker.usage(any -> true);
            // A job that is made active again has its old reservation until its eviction is written.
            if (old != null && old.at("/spec/active").equals(version.object().at("/spec/active"))) {
                Set<String> risen = now.beyond(before).collect(Collectors.toSet());
                now.beyond(recent)
                        .filter(risen::contains)
                        .forEach(pair -> found.add("1: %s took %s to %s of %s"
                                .formatted(nameOf(version.object()), pair, now.of(pair), recent.of(pair))));
            }
            before = now;
        }
        return found;
    }

    /** The chain of controllers above an object, or empty if one of them has gone or is going, and so will take it along. */
    private Optional<List<JsonNode>> ownersOf(JsonNode object) {
        var owners = new ArrayList<JsonNode>();
        for (JsonNode child = object; owners.size() < 10; ) {
            JsonNode reference = child.at("/metadata/ownerReferences")
                    .valueStream()
                    .filter(owner -> owner.path("controller").asBoolean(false))
                    .findFirst()
                    .orElse(null);
            if (reference == null) {
                break;
            }
            child = byUid.get(text(reference, "/uid"));
            if (child == null || isDeleted(child)) {
                return Optional.empty();
            }
            owners.add(child);
        }
        return Optional.of(owners);
    }

    private static boolean isAlive(JsonNode pod) {
        return !isDeleted(pod) && !text(pod, "/status/phase").matches("Succeeded|Failed");
    }

    private Sums requestsOf(JsonNode pod) {
        String flavor = all("Node")
                .filter(node -> text(node, "/metadata/name").equals(text(pod, "/spec/nodeName")))
                .map(node -> text(node, "/metadata/labels/home"))
                .findFirst()
                .orElse("no-flavor");
        var requests = new Sums();
        pod.at("/spec/containers")
                .forEach(container -> container
                        .at("/resources/requests")
                        .properties()
                        .forEach(request ->
                                requests.add(Map.of(flavor + " " + request.getKey(), amount(request.getValue())))));
        return requests;
    }

    private static boolean isOwnedBy(JsonNode workload, JsonNode job) {
        return workload.at("/metadata/ownerReferences")
                .findValuesAsString("uid")
                .contains(text(job, "/metadata/uid"));
    }

    /** An object and its owners, up to one that could not have made the object below it, and so does not pay for that. */
    private static List<JsonNode> payersOf(JsonNode object, List<JsonNode> owners) {
        var chain = new ArrayList<>(List.of(object));
        for (JsonNode owner : owners) {
            if (text(owner, "/kind").matches("Job|StatefulSet")
                    && !text(chain.get(chain.size() - 1), "/kind").equals("Pod")) {
                break;
            }
            chain.add(owner);
        }
        return chain;
    }

    /** 3. The pods on nodes ask for no more than is reserved: in each namespace, and under each job that has Workloads. */
    Set<String> excesses() {
        var asked = new HashMap<String, Sums>();
        var reserved = new HashMap<String, Sums>();
        all("Pod")
                .filter(pod -> isAlive(pod) && pod.path("spec").has("nodeName"))
                .forEach(pod -> ownersOf(pod).ifPresent(owners -> {
                    String namespace = text(pod, "/metadata/namespace");
                    asked.computeIfAbsent(namespace, absent -> new Sums()).add(requestsOf(pod));
                    reserved.computeIfAbsent(
                            namespace,
                            absent -> usage(workload ->
                                    text(workload, "/metadata/namespace").equals(namespace)));
                    payersOf(pod, owners).stream()
                            .filter(job -> all("Workload")
                                    .anyMatch(workload -> !is(workload, "Finished") && isOwnedBy(workload, job)))
                            .findFirst()
                            .ifPresent(job -> {
                                asked.computeIfAbsent(nameOf(job), absent -> new Sums())
                                        .add(requestsOf(pod));
                                reserved.computeIfAbsent(
                                        nameOf(job), absent -> usage(workload -> isOwnedBy(workload, job)));
                            });
                }));
        var found = new TreeSet<String>();
        asked.forEach((scope, sums) -> sums.beyond(reserved.get(scope))
                .forEach(pair -> found.add("3: the pods of " + scope + " use more " + pair + " than is reserved")));
        return found;
    }

    /** What must hold once nothing more is happening. {@code visible} gives a ClusterQueue's pending Workloads, as the visibility API does. */
    List<String> unsettled(Function<String, JsonNode> visible) {
        var found = new ArrayList<>(excesses());
        all("Node").forEach(node -> checkNode(node, found));
        all("ClusterQueue").forEach(queue -> {
            checkStatus(queue, found);
            checkLine(queue, visible.apply(text(queue, "/metadata/name")), found);
        });
        all("Workload").filter(ObjectChecker::isOpen).forEach(workload -> checkWorkload(workload, found));
        byUid.values().stream()
                .filter(object -> isDeleted(object)
                        && object.at("/metadata/finalizers").toString().contains(KUEUE))
                .forEach(object -> found.add("4: " + nameOf(object) + " is stuck on a finalizer"));
        return found;
    }

    /** 1. Each pod that is pinned to a node has found room on it. */
    private void checkNode(JsonNode node, List<String> found) {
        String name = text(node, "/metadata/name");
        var room = new Sums();
        node.at("/status/allocatable")
                .properties()
                .forEach(entry ->
                        room.put(text(node, "/metadata/labels/home") + " " + entry.getKey(), amount(entry.getValue())));
        all("Pod")
                .filter(pod -> isAlive(pod)
                        && pod.at("/spec/nodeSelector")
                                .path("kubernetes.io/hostname")
                                .asString("")
                                .equals(name))
                .map(pod -> requestsOf(((ObjectNode) pod.deepCopy())
                        .set("spec", ((ObjectNode) pod.path("spec").deepCopy()).put("nodeName", name))))
                .reduce(new Sums(), Sums::add)
                .beyond(room)
                .forEach(pair -> found.add("1: the node " + name + " has been given more " + pair + " than it has"));
    }

    /** 2. The queue's status, which comes from memory, is what its Workloads add up to. */
    private void checkStatus(JsonNode queue, List<String> found) {
        Sums stored = usage(
                workload -> text(workload, "/status/admission/clusterQueue").equals(text(queue, "/metadata/name")));
        var reported = new Sums();
        queue.at("/status/flavorsReservation")
                .forEach(flavor -> flavor.path("resources")
                        .forEach(resource -> reported.put(
                                text(flavor, "/name") + " " + text(resource, "/name"),
                                amount(resource.path("total")))));
        Stream.concat(stored.beyond(reported), reported.beyond(stored))
                .forEach(pair -> found.add("2: %s reports %s of %s, and its Workloads hold %s"
                        .formatted(nameOf(queue), reported.of(pair), pair, stored.of(pair))));
    }

    /** 5. The visible line is the waiting Workloads, by priority. 4 and 7. None of them would fit the first flavor, which takes any pod. */
    private void checkLine(JsonNode queue, JsonNode visible, List<String> found) {
        String name = text(queue, "/metadata/name");
        List<JsonNode> waiting = all("Workload")
                .filter(workload -> isOpen(workload)
                        && !is(workload, "QuotaReserved")
                        && !condition(workload, "Requeued").equals("False")
                        && text(workload, "/metadata/namespace").equals(name)
                        && text(workload, "/spec/queueName").matches("default|q"))
                .toList();
        List<String> shown =
                visible.path("items").valueStream().map(ObjectChecker::nameOf).toList();
        if (!Set.copyOf(shown)
                .equals(waiting.stream().map(ObjectChecker::nameOf).collect(Collectors.toSet()))) {
            found.add("5: " + name + " shows " + shown + ", and "
                    + waiting.stream().map(ObjectChecker::nameOf).toList() + " wait");
        }
        List<Integer> priorities = visible.path("items")
                .valueStream()
                .map(item -> item.path("priority").asInt(0))
                .toList();
        if (!priorities.equals(
                priorities.stream().sorted(Comparator.reverseOrder()).toList())) {
            found.add("5: " + name + " shows the priorities " + priorities);
        }
        String flavor = text(queue, "/spec/resourceGroups/0/flavors/0/name");
        Sums cohort = all("ClusterQueue").map(ObjectChecker::quotaOf).reduce(new Sums(), Sums::add);
        for (JsonNode workload : waiting) {
            Sums with = usage(any -> true);
            var asked = new Sums();
            workload.at("/status/resourceRequests")
                    .forEach(podSet -> podSet.path("resources").properties().stream()
                            .filter(entry -> cohort.containsKey(flavor + " " + entry.getKey()))
                            .forEach(entry ->
                                    asked.add(Map.of(flavor + " " + entry.getKey(), amount(entry.getValue())))));
            boolean bound = !annotation(workload, KUEUE + "workload-slice-replacement-for")
                            .isEmpty()
                    || workload.at("/spec/podSets").toString().contains("nodeSelector");
            boolean held = all("ClusterQueue")
                    .anyMatch(any -> !text(any, "/spec/stopPolicy").matches("None|"));
            if (!bound && !held && with.add(asked).beyond(cohort).noneMatch(asked::containsKey)) {
                found.add("4: " + nameOf(workload) + " fits and waits: " + workload.at("/status/conditions"));
            }
        }
    }

    static String endlessEvictionOf(JsonNode workload) {
        return "4: the eviction of " + nameOf(workload) + " does not end";
    }

    private void checkWorkload(JsonNode workload, List<String> found) {
        JsonNode job = byUid.get(text(workload, "/metadata/ownerReferences/0/uid"));
        if (is(workload, "Evicted") && is(workload, "QuotaReserved")) {
            found.add(endlessEvictionOf(workload));
        }
        if (job == null || !runs(workload)) {
            return;
        }
        // 3. What a user has made may be queued by itself under any owner. What an operator has made may not.
        boolean byOperator = !text(job, "/metadata/name").matches("[a-z]+[0-9](-[0-9])?")
                && !text(job, "/kind").equals("Pod");
        if (byOperator
                && payersOf(job, ownersOf(job).orElse(List.of())).stream()
                        .skip(1)
                        .anyMatch(owner ->
                                all("Workload").anyMatch(other -> holdsQuota(other) && isOwnedBy(other, owner)))) {
            found.add("3: " + nameOf(job) + " is charged beside its parent");
        }
        if (!isDeleted(job)
                && (job.at("/spec/suspend").asBoolean(false)
                        || job.at("/spec/runPolicy/suspend").asBoolean(false)
                        || text(job, "/spec/status").endsWith("Pending"))
                && !text(job, "/status/state").matches("SUCCEEDED|CANCELLED|FAILED.*")
                && !is(job, "Complete")
                && !is(job, "Failed")) {
            found.add("4: " + nameOf(job) + " is admitted and held");
        }
    }
}
