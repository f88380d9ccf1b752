package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Watcher;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;

/** Follows the objects with the label {@code batch}, and notes when each first passes a test. */
final class Tally implements Watcher.Listener, AutoCloseable {
    private final Set<Key> seen = new HashSet<>();
    private final Semaphore passed = new Semaphore(0);
    private final CompletableFuture<String> watching = new CompletableFuture<>();
    private final Predicate<JsonNode> test;
    private final Consumer<JsonNode> then;
    private final Watcher watcher;

    Tally(Load load, ResourceType type, String batch, Predicate<JsonNode> test) {
        this(load, type, batch, test, object -> {});
    }

    Tally(Load load, ResourceType type, String batch, Predicate<JsonNode> test, Consumer<JsonNode> then) {
        this.test = test;
        this.then = then;
        watcher = new Watcher(load.sandbox.api, type.collection("ns"), Map.of("labelSelector", "batch=" + batch), this);
        watcher.start();
        watching.orTimeout(Load.PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
    }

    /** The seconds from the start of the action until so many more have passed. */
    double time(int count, Runnable action) throws InterruptedException {
        long began = System.nanoTime();
        action.run();
        assertThat(passed.tryAcquire(count, Load.PATIENCE.toSeconds(), TimeUnit.SECONDS))
                .as("%d got through", count)
                .isTrue();
        return (System.nanoTime() - began) / 1e9;
    }

    @Override
    public void listed(Iterable<JsonNode> objects, boolean firstPage) {
        objects.forEach(object -> changed(object, false));
    }

    @Override
    public void listEnded(String version) {
        watching.complete(version);
    }

    @Override
    public void changed(JsonNode object, boolean deleted) {
        if (test.test(object) && seen.add(Key.of(object))) {
            then.accept(object);
            passed.release();
        }
    }

    @Override
    public void close() {
        watcher.close();
    }
}
