package dev.sluice.console.admin;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.election.Rivals;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/** Tells a Lease that is held from one whose holder could not give it up, as after its rights were removed. */
final class LeaseRenewals {
    /** A leader renews every two seconds. */
    private static final Duration SHORTEST_WATCH = Duration.ofSeconds(5);

    private static final Duration LONGEST_WATCH = Duration.ofMinutes(1);

    private LeaseRenewals() {}

    /** Watches until one of the Leases is renewed, or all have run out. */
    static boolean areSeen(Supplier<List<JsonNode>> leases) throws InterruptedException {
        Instant began = Instant.now();
        Set<String> first = renewals(leases.get());
        while (true) {
            Duration watched = Duration.between(began, Instant.now());
            List<JsonNode> held = leases.get().stream()
                    .filter(lease -> Rivals.mayBeHeld(lease, Instant.now()))
                    .toList();
            if (!first.containsAll(renewals(held))) {
                return true;
            }
            if (held.stream().allMatch(lease -> watched.compareTo(patienceFor(lease)) > 0)) {
                return false;
            }
            TimeUnit.MILLISECONDS.sleep(500);
        }
    }

    private static Set<String> renewals(List<JsonNode> leases) {
        return leases.stream()
                .map(lease -> Key.of(lease) + Json.textAt(lease, "/spec/renewTime"))
                .collect(Collectors.toSet());
    }

    /** By our own clock alone, since the holder's may differ. */
    private static Duration patienceFor(JsonNode lease) {
        long seconds = lease.at("/spec/leaseDurationSeconds").intValue(0) * 2L / 3;
        return Duration.ofSeconds(Math.max(SHORTEST_WATCH.toSeconds(), Math.min(seconds, LONGEST_WATCH.toSeconds())));
    }
}
