package dev.sluice.controller.write;

import dev.sluice.api.meta.Key;
import java.util.Optional;

/** Says what one object needs next, from the cache as it is. It is asked again after every write and every change.
 * A plan may be dropped unsent, so planning must not assume that its write will happen. */
public interface Planner {
    Optional<Write> plan(Key key);
}
