package dev.sluice.scheduler.topology.internal.index;

import dev.sluice.scheduler.request.Placement;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * All that decides how many pods a domain has room for.
 *
 * @param layers outermost first, and never empty: without slices, a slice is one pod at the lowest level
 * @param exclusive the layer whose slices each have a domain to themselves
 * @param bare whether bookings are left out
 */
public record Shape(
        Pod worker,
        @Nullable Pod leader,
        List<Layer> layers,
        @Nullable Layer exclusive,
        boolean bare) {
    /** {@code shunsExclusive} keeps it out of the domains that a Job has to itself. */
    public record Pod(Map<String, Long> size, Placement placement, boolean shunsExclusive) {}

    public record Layer(int level, int size) {}

    public int sliceLevel() {
        return layers.get(0).level;
    }

    public int sliceSize() {
        return layers.get(0).size;
    }

    /** The multiple in which a domain of this level takes pods, below the slice level. */
    int unitAt(int level) {
        if (level > sliceLevel()) {
            for (Layer layer : layers) {
                if (layer.level >= level) {
                    return layer.size;
                }
            }
        }
        return 1;
    }
}
