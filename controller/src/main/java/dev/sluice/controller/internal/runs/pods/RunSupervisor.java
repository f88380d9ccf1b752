package dev.sluice.controller.internal.runs.pods;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.controller.internal.runs.sizing.QuotaPool;
import dev.sluice.controller.internal.runs.sizing.RunSize;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.internal.envelope.PodGroup;
import dev.sluice.jobs.internal.envelope.RunShape;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One look at the pods of a run that has quota. A pod is released in the run's envelope if there is room. If there never
 * will be, or the run's size was not known, it also queues for an extra Workload, and takes whichever comes first.
 *
 * <p>Runs that grow cannot deadlock, because none waits while it holds what another needs. A run whose pods all fit its
 * envelope in turn needs nothing more. One that can go on only with an extra Workload, and has been refused that, first
 * gives back its envelope and stops its assistants.
 */
final class RunSupervisor {
    /** One pod set of one of the run's Workloads. */
    private record Slot(RunReservation reservation, Admission.Assignment assignment) {}

    private final Cluster cluster;
    private final LoopServices loop;
    private final ManagedJob run;
    private final WorkloadPods pods;
    private final RunSize size;
    private final boolean fresh;
    private final RunReservation envelope;
    private final ExtraWorkloads extras;
    private final QueueOffer queue;
    private final PodCharges charges;
    private final Map<String, RunReservation> reservations = new HashMap<>();
    private final Map<String, ManagedPod> assistants = new HashMap<>();

    /** The pods that have been released, in this look too. */
    private final Map<ManagedPod, Slot> placed = new LinkedHashMap<>();

    /** The extra Workloads of the pods that will never fit the envelope. */
    private final Set<Key> required = new HashSet<>();

    private boolean refused;

    RunSupervisor(
            Configuration configuration,
            Cluster cluster,
            LoopServices loop,
            ManagedJob run,
            Workload own,
            RunSize size,
            boolean fresh) {

        this.cluster = cluster;
        this.loop = loop;
        this.run = run;
        this.size = size;
        this.fresh = fresh;
        pods = run.pods();
        envelope = new RunReservation(own);
        extras = new ExtraWorkloads(run);
        queue = QueueOffer.of(cluster, envelope.admission.clusterQueue());
        charges = new PodCharges(cluster.chargeRules.under(configuration), queue);
        reservations.put(own.key().name(), envelope);
        extras.all().stream()
                .filter(Admissions::runs)
                .forEach(extra -> reservations.put(extra.key().name(), new RunReservation(extra)));
        pods.stream()
                .filter(pod -> Assistants.isOne(pod) && !pod.ended)
                .forEach(pod -> assistants.put(Assistants.nameOf(pod.metadata), pod));
    }

    Optional<Write> next() {
        var orders = new LinkedHashMap<ManagedPod, ManagedPod.Order>();
        pods.stream().filter(ManagedPod::takesRoom).forEach(pod -> account(pod, orders));
        List<ManagedPod> waiting = pods.stream()
                .filter(ManagedPod::awaitsRelease)
                .sorted(Comparator.comparing((ManagedPod pod) -> pod.metadata.creationTimestamp())
                        .thenComparing(pod -> pod.metadata.name()))
                .toList();
        for (ManagedPod pod : waiting) {
            unitOf(pod).ifPresent(unit -> offer(unit, orders));
        }
        // An assistant that is placed early lets its volume be provisioned meanwhile.
        List<Slot> assisted = preferred(group -> group.assistants() > 0);
        if (required.isEmpty() && assisted.size() == 1) {
            waiting.stream()
                    .filter(pod -> Assistants.isOne(pod) && !placed.containsKey(pod))
                    .map(pod -> new ReleaseUnit(List.of(pod), null))
                    .filter(unit -> envelope.fitsNow(assisted.get(0).assignment, charges.of(unit)))
                    .forEach(unit -> release(unit, assisted.get(0), orders));
        }
        boolean blocked = refused && placed.keySet().stream().allMatch(Assistants::isOne);
        if (blocked) {
            placed.keySet().stream()
                    .filter(assistant -> !charges.of(assistant).isEmpty())
                    .forEach(assistant ->
                            orders.put(assistant, stop(assistant, "WaitingForQuota", "Its run waits for more quota")));
        }
        pods.stream()
                .filter(pod -> orders.containsKey(pod) || !pod.releasing)
                .forEach(pod -> pods.order(pod, orders.getOrDefault(pod, ManagedPod.Order.WAIT)));
        return extras.deletion().or(() -> lowering(blocked)).or(() -> extras.creation(required));
    }

    private static ManagedPod.Order stop(ManagedPod pod, String reason, String message) {
        return pod.gated ? ManagedPod.Order.WAIT : new ManagedPod.Order.Stop(reason, message);
    }

    private void account(ManagedPod pod, Map<ManagedPod, ManagedPod.Order> orders) {
        String name = RunReservation.workloadOf(pod);
        extras.keep(new Key(run.subject().namespace(), name));
        boolean onExtra = name.equals(extras.keyOf(pod).name())
                || (Assistants.isOne(pod)
                        && !name.isEmpty()
                        && !name.equals(envelope.workload.key().name()));
        RunReservation reservation = onExtra ? reservations.get(name) : envelope;
        if (reservation == null) {
            orders.put(pod, stop(pod, "NotAdmitted", "The Workload " + name + " no longer has quota"));
            return;
        }
        var slot = new Slot(reservation, reservation.assignmentOf(pod));
        charge(pod, slot);
        boolean displaced = slot.assignment.domains().stream()
                .anyMatch(where -> where.valuesIn(pod.nodeSelector())
                        .filter(values -> where.domains().stream()
                                .noneMatch(domain -> domain.values().equals(values)))
                        .isPresent());
        if (displaced) {
            orders.put(pod, new ManagedPod.Order.Displace());
        }
    }

    private void charge(ManagedPod pod, Slot slot) {
        slot.reservation.charge(slot.assignment, charges.of(pod), Assistants.isOne(pod));
        extras.keep(slot.reservation.workload.key());
        placed.put(pod, slot);
    }

    /** Empty for a pod that must wait for its partner. */
    private Optional<ReleaseUnit> unitOf(ManagedPod pod) {
        if (Assistants.isOne(pod)) {
            // It came late, or was made again.
            return placed.keySet().stream()
                    .filter(task -> !placed.containsKey(pod)
                            && !task.gated
                            && Assistants.neededBy(task.metadata).equals(Assistants.nameOf(pod.metadata)))
                    .findFirst()
                    .map(task -> new ReleaseUnit(List.of(pod), task.nodeSelector()));
        }
        String needed = Assistants.neededBy(pod.metadata);
        ManagedPod assistant = assistants.get(needed);
        if (assistant == null && (needed.isEmpty() || !isComing(pod))) {
            return Optional.of(new ReleaseUnit(List.of(pod), null));
        }
        if (assistant != null && assistant.awaitsRelease() && !placed.containsKey(assistant)) {
            return Optional.of(new ReleaseUnit(List.of(pod, assistant), null));
        }
        // Where an assistant goes is certain only once its release is stored.
        if (assistant == null || assistant.gated || !assistant.alive()) {
            extras.keep(extras.keyOf(pod));
            return Optional.empty();
        }
        return Optional.of(new ReleaseUnit(List.of(pod), assistant.nodeSelector()));
    }

    /** Whether the assistant that a task lacks will be gated. That of a run from tekton-kueue was not. */
    private boolean isComing(ManagedPod task) {
        return (envelope.workload.standsForRun()
                        && Assistants.statefulSetFor(task.metadata, cluster).isPresent())
                || Assistants.mayYetAppear(task.metadata, run.subject(), cluster, loop);
    }

    private void offer(ReleaseUnit unit, Map<ManagedPod, ManagedPod.Order> orders) {
        ManagedPod pod = unit.first();
        Map<String, Long> amounts = charges.of(unit);
        List<Slot> own = slotsFor(unit);
        Workload extra = extras.of(pod).orElse(null);
        RunReservation granted =
                extra == null ? null : reservations.get(extra.key().name());
        Optional<Slot> room = Stream.concat(
                        Stream.ofNullable(granted)
                                .flatMap(RunSupervisor::slotsOf)
                                .filter(slot -> unit.suits(slot.assignment, queue, cluster)),
                        own.stream())
                .filter(slot -> slot.reservation.fitsNow(slot.assignment, amounts))
                .findFirst();
        if (room.isPresent()) {
            release(unit, room.get(), orders);
            return;
        }
        boolean fitsInTurn = own.stream().anyMatch(slot -> envelope.fitsInTurn(slot.assignment, amounts));
        Optional<String> hopeless = overAnnotation(unit)
                .or(() -> Optional.ofNullable(extra)
                        .flatMap(ExtraWorkloads::whyHopeless)
                        .map(why -> "Pod " + pod.metadata.name()
                                + " needs more than its run has reserved, and the queue cannot give it: " + why))
                .or(() -> unit.conflict(queue));
        if (!fitsInTurn && hopeless.isPresent() && !Assistants.isOne(pod)) {
            extras.keep(extras.keyOf(pod));
            orders.put(pod, new ManagedPod.Order.Fail(hopeless.get()));
            run.warn("PodExceedsReservation", hopeless.get());
            return;
        }
        // The tasks that run cannot end without their assistant, so it has no turn to wait for.
        boolean needsMore = !fitsInTurn || Assistants.isOne(pod);
        boolean capped = !Assistants.isOne(pod)
                && excessOverAnnotation(unit, any -> true).isPresent();
        // An extra Workload that is admitted and still does not suit is deleted, and asked for afresh.
        if ((needsMore || size.openEnded())
                && !capped
                && granted == null
                && unit.conflict(queue).isEmpty()) {
            extras.want(pod, () -> unit.podSet(run.json(), envelope.workload, queue));
        }
        if (needsMore) {
            required.add(extras.keyOf(pod));
            refused |= extra != null && ExtraWorkloads.refusalOf(extra).isPresent();
        }
    }

    /**
     * An annotation is the most that the run may use of its resource in one flavor. Returns the resource, and how much
     * of it the unit would need together with these released pods, if that is more.
     */
    private Optional<Map.Entry<String, Long>> excessOverAnnotation(ReleaseUnit unit, Predicate<ManagedPod> counted) {
        if (size.annotated().isEmpty()) {
            return Optional.empty();
        }
        var needed = new TreeMap<>(charges.of(unit));
        placed.forEach((pod, slot) -> {
            if (counted.test(pod) && unit.suits(slot.assignment, queue, cluster)) {
                charges.of(pod)
                        .forEach((resource, amount) ->
                                needed.computeIfPresent(resource, (same, own) -> Amounts.add(own, amount)));
            }
        });
        return needed.entrySet().stream()
                .filter(need -> need.getValue() > size.annotated().getOrDefault(need.getKey(), Long.MAX_VALUE))
                .findFirst();
    }

    private Optional<String> overAnnotation(ReleaseUnit unit) {
        return excessOverAnnotation(unit, Assistants::isOne)
                .map(need -> "Pod %s needs %s of %s%s, but the run has reserved %s. Raise its annotation %s%s"
                        .formatted(
                                unit.first().metadata.name(),
                                Amounts.quantity(need.getKey(), need.getValue()),
                                need.getKey(),
                                need.getValue().equals(charges.of(unit.first()).get(need.getKey()))
                                        ? ""
                                        : " with its volume's affinity assistant",
                                Amounts.quantity(need.getKey(), size.annotated().getOrDefault(need.getKey(), 0L)),
                                RunShape.REQUEST_PREFIX,
                                need.getKey()));
    }

    private static Stream<Slot> slotsOf(RunReservation reservation) {
        return reservation.admission.podSetAssignments().stream().map(assignment -> new Slot(reservation, assignment));
    }

    /** The pod sets that were made for these groups, or all if there are none, as in a Workload of an earlier release. */
    private List<Slot> preferred(Predicate<PodGroup> wanted) {
        Set<String> names =
                size.groups().stream().filter(wanted).map(PodGroup::name).collect(Collectors.toSet());
        List<Slot> named = slotsOf(envelope)
                .filter(slot -> names.contains(slot.assignment.name()))
                .toList();
        return named.isEmpty() ? slotsOf(envelope).toList() : named;
    }

    private List<Slot> slotsFor(ReleaseUnit unit) {
        String task = taskOf(unit.first());
        return preferred(group -> group.tasks().contains(task)).stream()
                .filter(slot -> unit.suits(slot.assignment, queue, cluster))
                .toList();
    }

    private static String taskOf(ManagedPod pod) {
        return pod.metadata.labels().getOrDefault("tekton.dev/pipelineTask", "");
    }

    private void release(ReleaseUnit unit, Slot slot, Map<ManagedPod, ManagedPod.Order> orders) {
        Workload workload = slot.reservation.workload;
        Injection injection =
                requireNonNull(Admissions.injections(workload, cluster).get(slot.assignment.name()));
        for (ManagedPod pod : unit.pods()) {
            var updates = new ArrayList<>(injection.updates());
            if (Assistants.isOne(pod)) {
                workload.spec().podSets().stream()
                        .filter(podSet -> podSet.name().equals(slot.assignment.name()))
                        .forEach(podSet -> updates.add(Assistants.steering(pod, podSet.podSpec())));
            }
            charge(pod, slot);
            orders.put(
                    pod,
                    new ManagedPod.Order.Release(
                            new Injection(
                                    injection.count(),
                                    injection.ownLabels(),
                                    injection.workload(),
                                    updates,
                                    injection.domains()),
                            workload));
        }
    }

    /** An extra Workload that an assistant outlives keeps only the assistant's part. */
    private Optional<Write> lowering(boolean blocked) {
        Stream<Optional<Write>> spent = extras.all().stream()
                .flatMap(extra -> Stream.ofNullable(reservations.get(extra.key().name())))
                .filter(RunReservation::hasPods)
                .map(extra -> extra.lowerTo(extra.withoutPods(), cluster));
        Map<QuotaPool, Long> needed = blocked ? envelope.withoutPods() : isForeseen() ? size.stillNeeded() : Map.of();
        return Stream.concat(Stream.of(envelope.lowerTo(needed, cluster)), spent)
                .flatMap(Optional::stream)
                .findFirst();
    }

    /** False once a pod has asked for more than its task's estimate, as it does when another webhook adds a container. */
    private boolean isForeseen() {
        return fresh
                && pods.stream().filter(pod -> !Assistants.isOne(pod)).allMatch(pod -> {
                    Map<String, Long> expected = size.estimates().get(taskOf(pod));
                    return expected == null
                            || PodCharges.requestsOf(pod).entrySet().stream()
                                    .allMatch(request ->
                                            request.getValue() <= expected.getOrDefault(request.getKey(), 0L));
                });
    }
}
