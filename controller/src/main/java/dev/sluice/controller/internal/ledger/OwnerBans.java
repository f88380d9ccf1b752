package dev.sluice.controller.internal.ledger;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.write.Timers;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The owners whose pods have just been stopped for want of quota. An operator would make them again at once, and each
 * would run until it was found, so the webhook refuses them for a while.
 */
final class OwnerBans {
    private static final Duration LENGTH = Duration.ofMinutes(1);

    private record Ban(Set<String> owners, Set<Key> pods) {}

    private record Expiry(Key subject) {}

    private final Timers timers;
    private final Map<Key, Ban> bySubject = new HashMap<>();

    /** By the owner's UID. The webhook's threads read it. */
    private final Map<String, String> reasons = new ConcurrentHashMap<>();

    OwnerBans(Timers timers) {
        this.timers = timers;
    }

    void ban(Key subject, Key pod, Meta.@Nullable Owner owner, Cause cause) {
        if (owner == null) {
            return;
        }
        Ban ban = bySubject.computeIfAbsent(subject, absent -> new Ban(new HashSet<>(), new HashSet<>()));
        ban.pods.add(pod);
        if (ban.owners.add(owner.uid())) {
            // These are the words of a ResourceQuota's refusal, after which clients try again.
            reasons.put(
                    owner.uid(),
                    "exceeded quota: a pod of %s %s has just been stopped, because %s"
                            .formatted(owner.kind(), owner.name(), cause.why));
            timers.set(new Expiry(subject), timers.now().plus(LENGTH), () -> lift(subject));
        }
    }

    /** Whether this is one of the pods that were stopped, whose leaving makes no room. */
    boolean isFor(Key subject, Key pod) {
        Ban ban = bySubject.get(subject);
        return ban != null && ban.pods.contains(pod);
    }

    /** The subject's quota has changed, or has room again. */
    void lift(Key subject) {
        Ban ban = bySubject.remove(subject);
        if (ban != null) {
            ban.owners.forEach(reasons::remove);
            timers.cancel(new Expiry(subject));
        }
    }

    Optional<String> refusalOf(Meta pod) {
        return pod.controller().map(Meta.Owner::uid).map(reasons::get);
    }
}
