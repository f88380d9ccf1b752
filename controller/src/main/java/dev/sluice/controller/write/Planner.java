package dev.sluice.controller.write;

import dev.sluice.api.meta.Key;
import java.util.Optional;

/** Says what one object needs next, from the cache as it is. It is asked again after every write and every change. */
public interface Planner {
    Optional<Write> plan(Key key);
}
