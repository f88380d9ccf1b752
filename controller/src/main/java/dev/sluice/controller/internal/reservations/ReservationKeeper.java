package dev.sluice.controller.internal.reservations;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.policy.Timetable;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.WebhookFacts;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Passes Reservations to the engine, and says in their status how they stand. */
public final class ReservationKeeper implements Feature {
    /** Work that is in a reservation's way may end at any time. */
    private static final Duration LOOK_AGAIN = Duration.ofSeconds(30);

    private static final String NOT_IN_FORCE = "NotInForce";

    private final Cluster cluster;
    private final Planner planner = this::plan;
    private @Nullable LoopServices loop;
    private @Nullable Store<AdvanceReservation> reservations;
    private @Nullable Engine engine;

    public ReservationKeeper(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices services) {
        loop = services;
        reservations = cluster.watch(PolicyKeys.RESERVATION, Map.of(), PolicyRules::reservation);
    }

    @Override
    public void connect(Engine given) {
        engine = given;
        requireNonNull(reservations).subscribe((key, before, after) -> {
            given.setReservation(key.name(), after);
            replan(key);
        });
    }

    /** A job with a wrong label would wait, or run outside its reservation, with no word said. */
    @Override
    public void prepare(JobKind kind, String namespace, ObjectNode job, WebhookFacts facts, Findings findings) {
        JsonNode labels = job.at("/metadata/labels");
        String name = Json.text(labels, PolicyKeys.JOINS);
        String path = JobRules.label(PolicyKeys.JOINS);
        if (!name.isEmpty()) {
            AdvanceReservation joined = requireNonNull(reservations).get(name);
            findings.warnIf(joined == null, path, "there is no such Reservation yet, so the job will wait");
            findings.warnIf(
                    joined != null && !joined.spec().namespaces().contains(namespace),
                    path,
                    "that Reservation is not for this namespace, so the job will wait");
        } else if (job.at("/spec/template/metadata/labels").has(PolicyKeys.JOINS)) {
            findings.warnIf(
                    kind.control(Meta.of(job)) != JobKind.Control.PODS,
                    "spec.template." + path,
                    "belongs on the job itself");
        }
    }

    private void replan(Key key) {
        requireNonNull(loop).writes().mark(planner, key);
    }

    @Override
    public void scheduled() {
        if (requireNonNull(engine).timePolicies().takeCalendarChange()) {
            requireNonNull(reservations).all().stream()
                    .map(AdvanceReservation::key)
                    .sorted()
                    .forEach(this::replan);
        }
    }

    private Optional<Write> plan(Key key) {
        Store<AdvanceReservation> store = requireNonNull(reservations);
        LoopServices services = requireNonNull(loop);
        AdvanceReservation reservation = store.get(key);
        TimePolicies.OfReservation report =
                requireNonNull(engine).timePolicies().reservation(key.name()).orElse(null);
        if (reservation == null || report == null) {
            return Optional.empty();
        }
        if (report.shortfall() != null) {
            services.timers().set(List.of(this, key), services.timers().now().plus(LOOK_AGAIN), () -> replan(key));
        }
        AdvanceReservation.Status status = statusOf(report);
        return status.equals(reservation.status())
                ? Optional.empty()
                : Optional.of(Write.status(Urgency.QUEUE_STATUS, store, reservation.metadata(), status)
                        .then(() -> {
                            if (report.problem() != null) {
                                services.events()
                                        .warning(store.type(), reservation.metadata(), NOT_IN_FORCE, report.problem());
                            }
                        }));
    }

    private static AdvanceReservation.Status statusOf(TimePolicies.OfReservation report) {
        Timetable.Window window = report.window();
        if (window == null) {
            return new AdvanceReservation.Status(
                    report.problem() == null ? "Ended" : NOT_IN_FORCE, null, null, report.problem());
        }
        return new AdvanceReservation.Status(
                report.open() ? "Open" : "Scheduled", window.opens(), window.closes(), report.shortfall());
    }
}
