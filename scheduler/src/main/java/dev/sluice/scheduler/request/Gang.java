package dev.sluice.scheduler.request;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.quantity.Quantity;
import java.util.List;
import java.util.Map;

/**
 * A pod set as the nodes see it.
 *
 * @param joins where the job's running pods of this set are, if these are more of them
 */
public record Gang(Footprint pod, Layout layout, List<TopologyDomains.Domain> joins) {
    static Gang of(PodSet podSet, Map<String, Quantity> requests) {
        Layout layout = Layout.of(podSet);
        PodSet.TopologyRequest request = podSet.topologyRequest();
        return new Gang(
                Footprint.of(
                        requests,
                        request != null && Keys.JOBSET_JOB_INDEX.equals(request.subGroupIndexLabel()),
                        layout.exclusive() == null ? null : layout.exclusive().topology()),
                layout,
                List.of());
    }
}
