package dev.sluice.api.internal.policy;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.quantity.Quantity;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The kind Reservation: a part of a ClusterQueue's quota, kept for some namespaces during a window of time. */
public record AdvanceReservation(
        Meta metadata, Spec spec, @Nullable Status status) implements Resource {
    public enum Repeat {
        Daily,
        Weekdays,
        Weekends,
        Weekly
    }

    public record Amount(String flavor, String name, Quantity amount) {}

    /** What is reserved, when and for whom.
     *
     * @param namespaces none makes it a maintenance window
     * @param evictBefore with it, others may use the quota until this long before a window, and are evicted then
     * @param ignoreRunning whether it is accepted although running work may reach into its first window
     */
    public record Spec(
            String clusterQueue,
            Instant start,
            String duration,
            @Nullable Repeat repeat,
            @Nullable String timeZone,
            List<Amount> resources,
            List<String> namespaces,
            @Nullable String evictBefore,
            boolean ignoreRunning) {
        public Timetable timetable() {
            return new Timetable(start, Durations.parse(duration), repeat, Zones.parse(timeZone));
        }

        public Optional<Duration> notice() {
            return Optional.ofNullable(evictBefore).map(Durations::parse);
        }
    }

    /** The times are those of the window that is open, or else of the next. */
    public record Status(
            @Nullable String state,
            @Nullable Instant opensAt,
            @Nullable Instant closesAt,
            @Nullable String message) {}
}
