package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.PodDevices;
import dev.sluice.controller.internal.quota.PodProfile;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The pods that exist under each subject. One that has ended or is terminating is not among them. */
final class PodLedger {
    /** A change of an owner has every lot attributed again, so those of this long share one scan. */
    private static final Duration SCAN_DELAY = Duration.ofSeconds(1);

    /** Pods of one profile. */
    static final class Lot {
        /** Up to this many are a list, which takes a fifth of a set's memory. */
        private static final int FEW = 32;

        final PodProfile profile;
        Collection<Key> pods = List.of();
        Attribution.Result place = new Attribution.Result(null, false, null, null);

        Lot(PodProfile profile) {
            this.profile = profile;
        }

        private void add(Key pod) {
            if (pods.size() == FEW && pods instanceof List) {
                pods = new HashSet<>(pods);
            }
            if (pods instanceof List<Key> few) {
                pods = with(few, pod);
            } else {
                pods.add(pod);
            }
        }

        private void remove(Key pod) {
            if (pods instanceof List<Key> few) {
                pods = without(few, pod);
            } else {
                pods.remove(pod);
            }
        }
    }

    interface Listener {
        /** Comes before {@link #changed}, when a subject that had no pods gets one. */
        void opened(Key subject);

        /** {@code pod} is null if its pods have changed in some other way than by one's leaving. */
        void changed(Key subject, @Nullable Key pod);
    }

    final OrphanedWorkloads orphans = new OrphanedWorkloads();
    final PodDevices devices;

    private final Cluster cluster;
    private final LoopServices loop;
    private final Attribution attribution;
    private final Listener listener;
    private final Map<PodProfile, Lot> lots = new HashMap<>();
    private final Map<Key, List<Lot>> bySubject = new HashMap<>();
    private final Map<String, List<Lot>> byMissingOwner = new HashMap<>();
    private final Map<String, List<Lot>> byClaimant = new HashMap<>();

    /** Pods that an edit would have taken off the books, each as it still counts. */
    private final Map<Key, PodProfile> detached = new HashMap<>();

    private final Set<Key> resized = new HashSet<>();

    PodLedger(Cluster cluster, LoopServices loop, PodDevices devices, Listener listener) {
        this.devices = devices;
        this.cluster = cluster;
        this.loop = loop;
        this.listener = listener;
        attribution = new Attribution(cluster, loop.jobs(), orphans);
    }

    void start() {
        cluster.workloads.subscribe((key, before, after) -> {
            if (orphans.changed(key, before, after) && before != null) {
                // Its job's children may have lost their owner first, and have taken its pods anywhere.
                attributeAll(lots.values().stream()
                        .filter(lot -> key.equals(orphans.of(lot.profile)))
                        .toList());
            } else if (before == null) {
                orphans.predecessorOf(key).ifPresent(predecessor -> review(predecessor.key()));
                requireNonNull(after).metadata().controller().ifPresent(job -> attributeAll(byClaimant.get(job.uid())));
            }
        });
        cluster.jobKinds()
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> {
                    if (before == null) {
                        attributeAll(byMissingOwner.get(
                                requireNonNull(after).metadata().uid()));
                    } else if (after != null
                            && !standingOf(before).equals(standingOf(after))
                            && !loop.timers().isSet(this)) {
                        loop.timers()
                                .set(this, loop.timers().now().plus(SCAN_DELAY), () -> attributeAll(lots.values()));
                    }
                }));
        cluster.boundPods.subscribe(this::podChanged);
        devices.subscribe(pod -> Optional.ofNullable(detached.get(pod))
                .or(() -> Optional.ofNullable(profileOf(cluster.boundPods.get(pod))))
                .map(lots::get)
                .map(lot -> lot.place.subject())
                .ifPresent(subject -> listener.changed(subject, null)));
    }

    private List<Object> standingOf(CachedJob job) {
        return List.of(
                job.metadata().controller(),
                cluster.ownership().needsQueue(job.metadata()),
                job.kind().control(job.metadata()));
    }

    List<Lot> lotsOf(Key subject) {
        return bySubject.getOrDefault(subject, List.of());
    }

    /** The same, once each has been attributed afresh. */
    List<Lot> review(Key subject) {
        attributeAll(bySubject.get(subject));
        return lotsOf(subject);
    }

    /** The subjects of other jobs on whose quota this job's pods were released. It looks at every lot. */
    Stream<Key> formerSubjectsOf(Meta job) {
        return lots.keySet().stream()
                .filter(pod -> pod.namespace().equals(job.namespace()) && attribution.isUnder(pod, job))
                .flatMap(pod -> Stream.ofNullable(attribution.formerSubject(pod, job)));
    }

    boolean wasResized(Key pod) {
        return resized.contains(pod);
    }

    private static @Nullable PodProfile profileOf(@Nullable BoundPod pod) {
        return pod == null || pod.metadata().deleting() ? null : pod.profile();
    }

    private static boolean isAlive(@Nullable BoundPod pod) {
        return pod != null && !pod.metadata().deleting() && !pod.ended();
    }

    private void podChanged(Key key, @Nullable BoundPod before, @Nullable BoundPod after) {
        PodProfile now = profileOf(after);
        if (Objects.equals(profileOf(before), now) && isAlive(after)) {
            return;
        }
        PodProfile was = Optional.ofNullable(detached.remove(key)).orElse(profileOf(before));
        Lot old = was == null ? null : lots.get(was);
        Key subject = old == null ? null : old.place.subject();
        if (was != null
                && subject != null
                && isAlive(after)
                && !was.gated()
                && (now == null || attribution.of(now).subject() == null)) {
            now = was.detachedUnder(subject.name(), now == null ? was.requests() : now.requests());
            detached.put(key, now);
        }
        if (now == null) {
            resized.remove(key);
        } else if (was != null && !was.requests().equals(now.requests())) {
            resized.add(key);
        }
        if (Objects.equals(was, now)) {
            return;
        }
        if (now != null) {
            add(key, now);
        }
        if (old != null) {
            old.remove(key);
            if (old.pods.isEmpty()) {
                lots.remove(old.profile);
                move(byMissingOwner, old, old.place.missing(), null);
                move(byClaimant, old, old.place.claimant(), null);
                move(bySubject, old, subject, null);
            }
            if (subject != null) {
                listener.changed(subject, key);
            }
        }
    }

    private void add(Key pod, PodProfile profile) {
        Lot lot = lots.computeIfAbsent(profile, Lot::new);
        lot.add(pod);
        if (lot.pods.size() == 1) {
            attribute(lot);
        } else if (lot.place.subject() != null) {
            listener.changed(lot.place.subject(), null);
        }
    }

    private void attributeAll(@Nullable Collection<Lot> some) {
        if (some != null) {
            List.copyOf(some).forEach(this::attribute);
        }
    }

    private void attribute(Lot lot) {
        Attribution.Result before = lot.place;
        Attribution.Result now = attribution.of(lot.profile);
        // The indexes hold the older key, and a copy of it would double the memory.
        if (now.equals(before)) {
            return;
        }
        lot.place = now;
        move(byMissingOwner, lot, before.missing(), lot.place.missing());
        move(byClaimant, lot, before.claimant(), lot.place.claimant());
        if (now.subject() != null && !bySubject.containsKey(now.subject())) {
            listener.opened(now.subject());
        }
        if (move(bySubject, lot, before.subject(), lot.place.subject())) {
            Stream.of(before.subject(), lot.place.subject())
                    .filter(Objects::nonNull)
                    .forEach(subject -> listener.changed(subject, null));
        }
    }

    /** Returns whether that is a change. */
    private static <K> boolean move(Map<K, List<Lot>> index, Lot lot, @Nullable K from, @Nullable K to) {
        if (Objects.equals(from, to)) {
            return false;
        }
        if (from != null) {
            index.computeIfPresent(from, (same, listed) -> listed.equals(List.of(lot)) ? null : without(listed, lot));
        }
        if (to != null) {
            index.put(to, with(index.getOrDefault(to, List.of()), lot));
        }
        return true;
    }

    /** Most lists here have one item, and an immutable list holds that in half the memory. */
    private static <T> List<T> with(List<T> list, T item) {
        var longer = new ArrayList<>(list);
        longer.add(item);
        return List.copyOf(longer);
    }

    private static <T> List<T> without(List<T> list, T item) {
        var shorter = new ArrayList<>(list);
        shorter.remove(item);
        return List.copyOf(shorter);
    }
}
