package dev.sluice.controller.internal.feature;

import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Takes work whose cost a user decides off the control thread. */
public record Background(Executor worker, Executor loop) {
    /** Does the work at once, which lets a simulation replay exactly. */
    public static final Background INLINE = new Background(Runnable::run, Runnable::run);

    /** {@code then} gets the result on the control thread. The work must not throw. */
    public <T> void run(Supplier<T> work, Consumer<T> then) {
        worker.execute(() -> {
            T result = work.get();
            loop.execute(() -> then.accept(result));
        });
    }
}
