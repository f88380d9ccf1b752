package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Follows the objects that devices are counted from, and has the workloads and nodes that they concern looked at again. */
final class DeviceAccounting {
    final SharedClaims shared;
    final HeldDevices held;
    final List<Consumer<Key>> podListeners = new ArrayList<>();

    /** Any thread may read it. */
    volatile DeviceCounter counter;

    private final Cluster cluster;
    private final LoopServices loop;
    private final DeviceStores stores;
    private final InventoryKeeper keeper;
    private final Index<Key> usersByTemplate = new Index<>();
    private final Set<Key> claiming = new TreeSet<>();

    DeviceAccounting(List<DeviceMapping> mappings, Cluster cluster, LoopServices loop) {
        this.cluster = cluster;
        this.loop = loop;
        stores = DeviceStores.watch(cluster, mappings);
        counter = new DeviceCounter(stores, Inventory.EMPTY, Map.of());
        shared = new SharedClaims(this::chargesOfShared, loop.engine().workload());
        held = new HeldDevices(stores);
        keeper = new InventoryKeeper(cluster, loop, stores, shared, this::inventoryChanged);
    }

    private Map<String, Long> chargesOfShared(Key claim) {
        try {
            return counter.chargesOfShared(claim);
        } catch (InvalidInputException uncountable) {
            return Map.of();
        }
    }

    void start() {
        stores.classes().subscribe((key, before, after) -> {
            Map<String, String> extended = stores.extendedResources();
            if (!extended.equals(counter.extendedResources())) {
                counter = new DeviceCounter(stores, counter.inventory(), extended);
                cluster.chargeRules.rename(counter.renamings());
                loop.engine().allWorkloads().run();
            }
            keeper.markStale();
        });
        stores.templates().subscribe((key, before, after) -> {
            List.copyOf(usersByTemplate.get(key)).forEach(loop.engine().workload());
            keeper.markStale();
        });
        stores.claims().subscribe(this::claimChanged);
        stores.slices().subscribe((key, before, after) -> keeper.markStale());
        cluster.topologies.subscribe((key, before, after) -> keeper.markStale());
        cluster.boundPods.subscribe((key, before, after) -> {
            if (held.hasAny(key) && isPlaced(before) != isPlaced(after)) {
                keeper.markStale();
            }
        });
        // Shared claims are charged by the inventory, which in turn looks only at those that workloads name.
        keeper.takeAtOnce();
        cluster.workloads.subscribe(this::workloadChanged);
        keeper.takeAtOnce();
        List.copyOf(claiming).forEach(this::recount);
    }

    private static boolean isPlaced(@Nullable BoundPod pod) {
        return pod != null && pod.assigned() != null;
    }

    private void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        if (!claiming.remove(key) && (after == null || !DeviceStores.hasClaims(after))) {
            return;
        }
        index(before, false);
        if (after != null && after.live() && DeviceStores.hasClaims(after)) {
            claiming.add(key);
            index(after, true);
        }
        if (shared.workloadChanged(key, before, after)) {
            keeper.markStale();
        }
    }

    private void index(@Nullable Workload workload, boolean present) {
        if (workload != null) {
            workload.spec()
                    .podSets()
                    .forEach(podSet -> DeviceStores.templatesOf(workload, podSet)
                            .forEach(template -> usersByTemplate.set(template, workload.key(), present)));
        }
    }

    private void claimChanged(Key key, @Nullable Claim before, @Nullable Claim after) {
        held.claimChanged(key, before, after);
        if (before == null) {
            shared.claimCreated(key);
        }
        boolean named = !shared.usersOf(key).isEmpty();
        if (before == null || after == null || !before.requests().equals(after.requests())) {
            shared.usersOf(key).forEach(this::recount);
        }
        if (named || !cluster.topologies.all().isEmpty()) {
            keeper.markStale();
        }
        Stream.ofNullable(after)
                .flatMap(claim -> claim.pods().stream())
                .filter(pod -> before == null || !before.pods().contains(pod))
                .forEach(this::podChanged);
    }

    /** The ledger holds the pods of jobs. A plain pod's Workload is corrected by this feature itself. */
    private void podChanged(Key key) {
        podListeners.forEach(listener -> listener.accept(key));
        cluster.jobKinds().stream()
                .filter(JobKinds.POD::equals)
                .flatMap(kind -> Stream.ofNullable(cluster.jobs(kind).get(key)))
                .map(pod -> pod.metadata().annotation(Keys.WORKLOAD))
                .filter(name -> !name.isEmpty())
                .forEach(name -> loop.jobs().replan(new Key(key.namespace(), name)));
    }

    private void recount(Key workload) {
        shared.account(workload, cluster.workloads.get(workload));
        loop.engine().workload().accept(workload);
    }

    private void inventoryChanged(Inventory before, Inventory after) {
        counter = new DeviceCounter(stores, after, counter.extendedResources());
        if (!before.supplies().equals(after.supplies())) {
            List.copyOf(claiming).forEach(this::recount);
        }
        differences(before.homes(), after.homes())
                .flatMap(claim -> shared.usersOf(claim).stream())
                .forEach(loop.engine().workload());
        differences(before.room(), after.room()).forEach(loop.engine().node());
    }

    private static <K extends Comparable<K>, V> Stream<K> differences(Map<K, V> before, Map<K, V> after) {
        return Stream.concat(before.keySet().stream(), after.keySet().stream())
                .distinct()
                .filter(key -> !Objects.equals(before.get(key), after.get(key)))
                .sorted();
    }
}
