package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.OptionalCharges;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.runs.sizing.QueueOffer;
import dev.sluice.scheduler.request.Charges;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** What a queue charges for the pods of a run. */
record PodCharges(Configuration.Resources rules, QueueOffer queue) {
    static SortedMap<String, Long> requestsOf(ManagedPod pod) {
        SortedMap<String, Long> requests = Amounts.ofAll(pod.requests());
        requests.put(Amounts.PODS, 1L);
        return requests;
    }

    /** A task's request for something that the queue lacks counts too, and never fits. */
    Map<String, Long> of(ManagedPod pod) {
        Map<String, Long> amounts = Charges.of(Amounts.quantities(requestsOf(pod)), rules);
        amounts.keySet()
                .removeIf(resource -> !queue.covers(resource)
                        && (Assistants.isOne(pod)
                                || resource.equals(Amounts.PODS)
                                || rules.ignoreUndeclared()
                                || OptionalCharges.OF_ENVELOPE.waives(resource, queue::covers)));
        return amounts;
    }

    Map<String, Long> of(ReleaseUnit unit) {
        var sum = new TreeMap<String, Long>();
        unit.pods().forEach(pod -> of(pod).forEach((resource, amount) -> sum.merge(resource, amount, Amounts::add)));
        return sum;
    }
}
