package dev.sluice.api.validation.internal;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.internal.policy.Zones;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.validation.Findings;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Reads Budgets and Reservations. One that breaks a rule is an {@link InvalidInputException} that names the fields. */
public final class PolicyRules {
    private static final Instant LAST_START = Instant.parse("2200-01-01T00:00:00Z");

    private PolicyRules() {}

    public static Budget budget(JsonNode json) {
        var findings = new Findings();
        requireNameAndSpec(json, findings);
        // As a quantity, "500m" is half an hour, which nobody who writes it means.
        Json.textMap(json.at("/spec/hours"))
                .forEach((resource, text) -> findings.require(
                        !text.matches(".*[numhsd]"),
                        "spec.hours[" + resource + "]",
                        "is in hours, so write a number such as \"500\" or \"0.5\""));
        findings.throwIfAny();
        Budget budget = Json.decode(json, Budget.class);
        Budget.Spec spec = budget.spec();
        findings.require(
                Stream.of(spec.clusterQueue(), spec.cohort(), spec.localQueue())
                                .filter(Objects::nonNull)
                                .count()
                        == 1,
                "spec",
                "must name exactly one of clusterQueue, cohort and localQueue");
        findings.require(
                spec.localQueue() == null || spec.localQueueKey().isPresent(),
                "spec.localQueue",
                "must be NAMESPACE/NAME");
        findings.require(!spec.hours().isEmpty(), "spec.hours", "must name a resource, such as cpu");
        spec.hours().forEach((resource, hours) -> {
            findings.requireLabelKey(resource, "spec.hours");
            findings.require(hours.signum() >= 0, "spec.hours[" + resource + "]", "must not be negative");
        });
        findings.require(
                spec.period() == null || spec.halfLife() == null,
                "spec.halfLife",
                "cannot be given together with a period");
        findings.require(spec.timeZone() == null || spec.period() != null, "spec.timeZone", "needs a period");
        findings.requireReadable("spec.timeZone", () -> Zones.parse(spec.timeZone()));
        if (spec.halfLife() != null) {
            requireASecond(spec.halfLife(), "spec.halfLife", findings);
        }
        Optional.ofNullable(budget.status())
                .ifPresent(
                        status -> findings.requireReadable("status.usedHours", () -> Hours.parse(status.usedHours())));
        findings.throwIfAny();
        return budget;
    }

    public static AdvanceReservation reservation(JsonNode json) {
        var findings = new Findings();
        requireNameAndSpec(json, findings);
        Stream.of("clusterQueue", "start", "duration")
                .forEach(
                        field -> findings.require(json.path("spec").hasNonNull(field), "spec." + field, "is required"));
        Findings.each(
                json.at("/spec/resources").valueStream().toList(),
                "spec.resources",
                (item, path) -> Stream.of("flavor", "name", "amount")
                        .forEach(field -> findings.require(item.hasNonNull(field), path + "." + field, "is required")));
        findings.throwIfAny();
        AdvanceReservation reservation = Json.decode(json, AdvanceReservation.class);
        AdvanceReservation.Spec spec = reservation.spec();
        findings.require(
                Names.isLabelValue(reservation.metadata().name()),
                "metadata.name",
                "must have at most 63 characters, since jobs give it in a label");
        findings.require(
                spec.start().isAfter(Instant.EPOCH) && spec.start().isBefore(LAST_START),
                "spec.start",
                "must lie between the years 1970 and 2200");
        requireASecond(spec.duration(), "spec.duration", findings);
        findings.require(
                spec.timeZone() == null || spec.repeat() != null,
                "spec.timeZone",
                "needs repeat. The start has its own offset");
        findings.requireReadable("spec.timeZone", () -> Zones.parse(spec.timeZone()));
        findings.requireReadable("spec.evictBefore", spec::notice);
        findings.require(!spec.resources().isEmpty(), "spec.resources", "must not be empty");
        var seen = new HashSet<List<String>>();
        Findings.each(spec.resources(), "spec.resources", (item, path) -> {
            findings.require(item.amount().signum() > 0, path + ".amount", "must be above 0");
            findings.require(seen.add(List.of(item.flavor(), item.name())), path, "names a flavor's resource twice");
        });
        Findings.each(
                spec.namespaces(),
                "spec.namespaces",
                (name, path) -> findings.require(Names.isDnsLabel(name), path, "is not a namespace's name"));
        findings.throwIfAny();
        Duration period = Duration.ofDays(spec.repeat() == AdvanceReservation.Repeat.Weekly ? 7 : 1);
        findings.require(
                spec.repeat() == null || spec.timetable().length().compareTo(period) <= 0,
                "spec.duration",
                "must be at most " + period.toHours() + "h, or one window would reach into the next");
        findings.throwIfAny();
        return reservation;
    }

    private static void requireNameAndSpec(JsonNode json, Findings findings) {
        findings.require(!Json.textAt(json, "/metadata/name").isEmpty(), "metadata.name", "is required");
        findings.require(json.path("spec").isObject(), "spec", "is required");
    }

    private static void requireASecond(String duration, String path, Findings findings) {
        findings.requireReadable(path, () -> Durations.parseAtLeastASecond(duration));
    }
}
