package dev.sluice.controller.internal.budgets;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Timers;
import dev.sluice.scheduler.Engine;
import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Budgets, and the record of usage that is kept while there are any. */
public final class BudgetFeature implements Feature {
    /** What has ended in this long is all that a crash can lose. */
    private static final Duration CHECKPOINT_PERIOD = Duration.ofSeconds(30);

    private record Parts(LoopServices loop, Store<Budget> budgets, BudgetKeeper keeper, UsageRecorder recorder) {}

    private final Cluster cluster;
    private @Nullable Function<Engine, Parts> assembly;
    private @Nullable Parts parts;
    private boolean leading = true;
    private boolean lastCheckpoint;

    public BudgetFeature(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        Store<Budget> budgets = cluster.watch(PolicyKeys.BUDGET, Map.of(), PolicyRules::budget);
        Store<UsageRecord> records =
                cluster.watch(PolicyKeys.USAGE_RECORD, Map.of("labelSelector", UsageRecord.OPEN), UsageRecord::of);
        assembly = engine -> new Parts(
                loop, budgets, new BudgetKeeper(budgets, engine, loop), new UsageRecorder(records, engine, loop));
    }

    @Override
    public void connect(Engine engine) {
        parts = requireNonNull(assembly).apply(engine);
        parts.keeper.start();
    }

    @Override
    public void setLeading(boolean now) {
        leading = now;
        if (parts != null) {
            parts.recorder.stop();
        }
    }

    @Override
    public void scheduled() {
        Parts all = requireNonNull(parts);
        if (all.budgets.all().isEmpty() && !all.recorder.isRunning()) {
            return;
        }
        all.keeper.followEngine();
        if (leading && !all.recorder.isRunning()) {
            all.recorder.start(all.budgets.all().stream()
                    .map(budget -> budget.metadata().creationTimestamp())
                    .min(Comparator.naturalOrder())
                    .orElseThrow());
        }
        Timers timers = all.loop.timers();
        if (!timers.isSet(this)) {
            timers.set(this, timers.now().plus(CHECKPOINT_PERIOD), () -> {
                // One more checkpoint follows the deletion of the last budget, so that its hours are not lost.
                boolean wasLast = lastCheckpoint;
                lastCheckpoint = all.budgets.all().isEmpty();
                if (wasLast && lastCheckpoint) {
                    all.recorder.stop();
                }
                all.keeper.checkpoint();
                all.recorder.checkpoint();
            });
        }
    }
}
