package dev.sluice.scheduler.quota;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;

/** An undo log. Changes to usage that are undone on closing, so that asking "what if" needs no copy of the books. */
public final class Trial implements AutoCloseable {
    private record Step(IntConsumer change, int sign) {}

    private final List<Step> log = new ArrayList<>();

    public void take(QuotaNode node, Usage usage) {
        apply(sign -> node.add(usage, sign));
    }

    public void free(QuotaNode node, Usage usage) {
        apply(sign -> node.add(usage, -sign));
    }

    /** The change is made with 1, and undone with -1. */
    public void apply(IntConsumer change) {
        apply(new Step(change, 1));
    }

    /** Lifts another trial's changes for as long as this one is open. */
    public void suspend(Trial other) {
        for (int i = other.log.size() - 1; i >= 0; i--) {
            Step step = other.log.get(i);
            apply(new Step(step.change, -step.sign));
        }
    }

    private void apply(Step step) {
        step.change.accept(step.sign);
        log.add(step);
    }

    @Override
    public void close() {
        while (!log.isEmpty()) {
            Step step = log.remove(log.size() - 1);
            step.change.accept(-step.sign);
        }
    }
}
