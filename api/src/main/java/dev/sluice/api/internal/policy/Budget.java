package dev.sluice.api.internal.policy;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.quantity.Quantity;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalAdjusters;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How many resource-hours the workloads of a ClusterQueue, a cohort or a LocalQueue may use. */
public record Budget(Meta metadata, Spec spec, @Nullable Status status) implements Resource {
    public enum Period {
        Daily,
        Weekly,
        Monthly,
        Quarterly,
        Yearly
    }

    /** What a spent budget does. */
    public enum Enforcement {
        /** New work waits. */
        Wait,
        /** Running work is evicted too. */
        Stop,
        /** Work starts only if its time limit shows that the budget will not be passed. */
        Affordable,
        LowestPriority,
        /** Nothing but the status and the metrics. */
        Report
    }

    /**
     * With neither a period nor a half-life, it is a single grant.
     *
     * @param localQueue as {@code NAMESPACE/NAME}
     * @param hours in cores, bytes or pieces, times hours
     */
    public record Spec(
            @Nullable String clusterQueue,
            @Nullable String cohort,
            @Nullable String localQueue,
            @Nullable String flavor,
            Map<String, Quantity> hours,
            @Nullable Period period,
            @Nullable String timeZone,
            @Nullable String halfLife,
            Enforcement enforcement) {
        public Spec {
            enforcement = requireNonNullElse(enforcement, Enforcement.Wait);
        }

        public Optional<Key> localQueueKey() {
            return Optional.ofNullable(localQueue)
                    .map(text -> text.split("/", -1))
                    .filter(parts -> parts.length == 2 && Names.isDnsLabel(parts[0]) && Names.isSubdomain(parts[1]))
                    .map(parts -> new Key(parts[0], parts[1]));
        }

        /** Zero if usage does not decay. */
        public Duration decay() {
            return halfLife == null ? Duration.ZERO : Durations.parse(halfLife);
        }

        /** The latest reset that is not after the moment, or {@link Instant#MIN}. */
        public Instant lastReset(Instant moment) {
            return period == null ? Instant.MIN : reset(period, moment, 0);
        }

        /** The first reset after the moment, or {@link Instant#MAX}. */
        public Instant nextReset(Instant moment) {
            return period == null ? Instant.MAX : reset(period, moment, 1);
        }

        private Instant reset(Period every, Instant moment, long ahead) {
            ZoneId zone = Zones.parse(timeZone);
            LocalDate day = moment.atZone(zone).toLocalDate();
            LocalDate first = switch (every) {
                case Daily -> day.plusDays(ahead);
                case Weekly ->
                    day.with(TemporalAdjusters.previousOrSame(DayOfWeek.SUNDAY)).plusWeeks(ahead);
                case Monthly -> day.withDayOfMonth(1).plusMonths(ahead);
                case Quarterly -> day.with(IsoFields.DAY_OF_QUARTER, 1).plusMonths(3 * ahead);
                case Yearly -> day.withDayOfYear(1).plusYears(ahead);
            };
            return first.atStartOfDay(zone).toInstant();
        }
    }

    /** The {@link Hours} count up to the moment {@code countedUntil}. */
    public record Status(
            @Nullable String state,
            @Nullable String used,
            Map<String, String> usedHours,
            @Nullable Instant countedUntil,
            @Nullable Instant resetsAt) {}
}
