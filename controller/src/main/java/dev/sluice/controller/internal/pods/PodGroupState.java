package dev.sluice.controller.internal.pods;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.GroupRules;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.scheduler.request.PodRequests;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** A pod group's members, counted against its Workload. */
public final class PodGroupState {
    private static final Pattern HASH = Pattern.compile("[0-9a-f]{8}");

    private final WorkloadPods pods;
    private final Workload workload;
    private final Set<String> listed;
    private final Map<String, Map<String, Quantity>> sizes = new HashMap<>();

    /** As {@code ROLE/UID}. The Workload remembers those whose pod is deleted, so that no finalizer has to. */
    private final NavigableSet<String> recorded;

    private final NavigableSet<String> successes;
    private final Map<String, Integer> succeededByRole = new TreeMap<>();
    private final Map<String, Integer> aliveByRole = new HashMap<>();
    private final boolean serving;

    public PodGroupState(WorkloadPods pods, Workload workload, boolean serving) {
        this.pods = pods;
        this.workload = workload;
        this.serving = serving;
        listed = workload.metadata().ownerReferences().stream()
                .map(Meta.Owner::uid)
                .collect(Collectors.toSet());
        workload.spec()
                .podSets()
                .forEach(podSet ->
                        sizes.put(podSet.name(), new PodRequests(podSet.podSpec(), List.of(), Map.of()).total()));
        recorded = Arrays.stream(
                        workload.metadata().annotation(Keys.SUCCEEDED_PODS).split(","))
                .filter(entry -> entry.contains("/"))
                .collect(Collectors.toCollection(TreeSet::new));
        successes = new TreeSet<>(recorded);
        pods.stream().filter(this::countsAsSuccess).map(PodGroupState::entryFor).forEach(successes::add);
        successes.forEach(entry -> succeededByRole.merge(entry.substring(0, entry.indexOf('/')), 1, Integer::sum));
        pods.stream().filter(ManagedPod::alive).forEach(member -> aliveByRole.merge(member.role(), 1, Integer::sum));
    }

    private static String entryFor(ManagedPod member) {
        return member.role() + "/" + member.metadata.uid();
    }

    private boolean countsAsSuccess(ManagedPod member) {
        return member.succeeded && isListed(member) && !serving;
    }

    public boolean isListed(ManagedPod member) {
        return listed.contains(member.metadata.uid());
    }

    public int total() {
        return workload.spec().podSets().stream().mapToInt(PodSet::count).sum();
    }

    public int succeeded() {
        return successes.size();
    }

    private int openPlaces(String role) {
        return workload.spec().podSets().stream()
                        .filter(podSet -> podSet.name().equals(role))
                        .mapToInt(PodSet::count)
                        .sum()
                - succeededByRole.getOrDefault(role, 0);
    }

    public boolean isOver() {
        return !serving
                && (succeeded() >= total()
                        || (pods.stream().noneMatch(member -> member.alive() || member.takesRoom())
                                && pods.stream()
                                        .anyMatch(member -> member.ended
                                                && isListed(member)
                                                && !GroupRules.isRetriable(member.metadata))));
    }

    public boolean isComplete(WorkloadPods kept) {
        return kept.stream().filter(ManagedPod::alive).count() + succeeded() >= total();
    }

    /** Whether the group no longer needs this pod's object to know how it stands. */
    public boolean isAccountedFor(ManagedPod member) {
        if (countsAsSuccess(member)) {
            return recorded.contains(entryFor(member));
        }
        return member.metadata.deleting()
                || (member.ended
                        && (!isListed(member)
                                || aliveByRole.getOrDefault(member.role(), 0) >= openPlaces(member.role())));
    }

    public Optional<String> successesToRecord() {
        boolean leaving = pods.stream()
                .anyMatch(member ->
                        member.metadata.deleting() && countsAsSuccess(member) && !recorded.contains(entryFor(member)));
        return leaving ? Optional.of(String.join(",", successes)) : Optional.empty();
    }

    public List<WorkloadStatus.ReclaimablePods> reclaimable() {
        return workload.spec().podSets().stream()
                .filter(podSet -> succeededByRole.containsKey(podSet.name()))
                .map(podSet -> new WorkloadStatus.ReclaimablePods(
                        podSet.name(), Math.min(podSet.count(), succeededByRole.getOrDefault(podSet.name(), 0))))
                .toList();
    }

    /** A pod names its own role, so its size is checked: a large one could otherwise run on a small one's quota. */
    public boolean fitsItsRole(ManagedPod member) {
        Map<String, Quantity> size = sizes.get(member.role());
        return size != null
                && member.requests().entrySet().stream()
                        .allMatch(request ->
                                request.getValue().compareTo(size.getOrDefault(request.getKey(), Quantity.ZERO)) <= 0);
    }

    /** Kueue and Sluice hash one shape to different names. This finds a role of the pod's shape that lacks a pod. */
    public Optional<String> vacancyFor(ManagedPod member) {
        return workload.spec().podSets().stream()
                .filter(podSet -> member.awaitsRelease()
                        && Stream.of(member.role(), podSet.name()).allMatch(HASH.asMatchPredicate())
                        && !podSet.name().equals(member.role())
                        && aliveByRole.getOrDefault(podSet.name(), 0) < openPlaces(podSet.name())
                        && hasShapeOf(member, podSet))
                .map(PodSet::name)
                .findFirst();
    }

    private static boolean hasShapeOf(ManagedPod member, PodSet role) {
        ObjectNode template = Json.object().set("spec", member.pod.json().path("spec"));
        var own = new PodSet(role.name(), template, role.count(), role.minCount(), role.topologyRequest());
        return JobWorkloads.matches(List.of(role), List.of(own), false);
    }

    /** The pods for which the Workload has no place, each with the reason. Released ones keep theirs first. */
    public Map<ManagedPod, String> surplus(Comparator<ManagedPod> oldestFirst) {
        var surplus = new LinkedHashMap<ManagedPod, String>();
        var placed = new HashMap<String, Integer>();
        Comparator<ManagedPod> order = Comparator.comparing(
                        (ManagedPod member) -> !member.metadata.finalizers().contains(Keys.MANAGED))
                .thenComparing(member -> !member.takesRoom())
                .thenComparing(oldestFirst);
        pods.stream().filter(ManagedPod::alive).sorted(order).forEach(member -> {
            if (!fitsItsRole(member)) {
                surplus.put(member, "The group's Workload has no pod set of this pod's shape");
            } else if (placed.merge(member.role(), 1, Integer::sum) > openPlaces(member.role())) {
                surplus.put(member, "The group has enough pods of this shape");
            }
        });
        return surplus;
    }
}
