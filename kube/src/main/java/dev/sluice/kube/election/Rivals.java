package dev.sluice.kube.election;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.internal.rivals.KueueNamespaces;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import tools.jackson.databind.JsonNode;

/** Kueue's leases, in the namespaces where an administrator has put it. Two schedulers would give out the same quota. */
public final class Rivals implements Watcher.Listener {
    public static final String KUEUES_LEASE = "c1f6bfd2.kueue.x-k8s.io";

    /** A lease whose own renewal time is this far behind is dead at first sight, however the clocks differ. */
    private static final Duration CLOCK_SKEW = Duration.ofMinutes(1);

    private record Sighting(String version, long expiry) {}

    private final Key own;
    private final KueueNamespaces trusted;
    private final Runnable news;
    private final Map<Key, Sighting> leases = new ConcurrentHashMap<>();
    private final CompletableFuture<Boolean> listed = new CompletableFuture<>();

    Rivals(Key own, KueueNamespaces trusted, Runnable news) {
        this.trusted = trusted;
        this.own = own;
        this.news = news;
    }

    /** Whether a lease could be live, judged from one look at it. */
    public static boolean mayBeHeld(JsonNode lease, Instant now) {
        return !Json.textAt(lease, "/spec/holderIdentity").isEmpty()
                && renewalOf(lease, now)
                        .plus(durationOf(lease))
                        .plus(CLOCK_SKEW)
                        .isAfter(now);
    }

    private static Instant renewalOf(JsonNode lease, Instant unknown) {
        try {
            return Instant.parse(Json.textAt(lease, "/spec/renewTime"));
        } catch (DateTimeParseException absent) {
            return unknown;
        }
    }

    private static Duration durationOf(JsonNode lease) {
        return Duration.ofSeconds(lease.at("/spec/leaseDurationSeconds").intValue(0));
    }

    @Override
    public void listed(Iterable<JsonNode> objects, boolean firstPage) {
        objects.forEach(lease -> changed(lease, false));
    }

    @Override
    public void listEnded(String version) {
        listed.complete(true);
        news.run();
    }

    @Override
    public void changed(JsonNode lease, boolean deleted) {
        String version = Json.textAt(lease, "/metadata/resourceVersion");
        boolean renewed = leases.containsKey(Key.of(lease))
                && !Json.textAt(lease, "/spec/holderIdentity").isEmpty();
        boolean held = !deleted && !Key.of(lease).equals(own) && (renewed || mayBeHeld(lease, Instant.now()));
        leases.compute(
                Key.of(lease),
                (key, known) -> known != null && known.version.equals(version) && !deleted
                        ? known
                        : new Sighting(
                                version,
                                System.nanoTime() + (held ? durationOf(lease).toNanos() : -1)));
        if (deleted) {
            leases.remove(Key.of(lease));
        }
        if (trusted.contains(Key.of(lease).namespace())) {
            news.run();
        }
    }

    void awaitList(Duration patience) {
        CompletableFuture.allOf(listed, trusted.listed())
                .completeOnTimeout(null, patience.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    boolean listed() {
        return listed.isDone() && trusted.listed().isDone();
    }

    Optional<Key> live() {
        return leases.entrySet().stream()
                .filter(lease -> System.nanoTime() - lease.getValue().expiry < 0)
                .map(Map.Entry::getKey)
                .filter(lease -> trusted.contains(lease.namespace()))
                .findFirst();
    }
}
