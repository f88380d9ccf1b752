package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.request.PodRequests;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The rest of a job's row, which is worked out only for the rows that are shown. Its size is bounded.
 *
 * @param message why it waits, is being stopped or has ended
 * @param earlierRunSeconds how long it ran before its evictions
 */
record JobDetails(
        Map<String, Quantity> requests, List<String> flavors, int evictions, int earlierRunSeconds, String message) {
    private static final int MAX_RESOURCES = 8;
    private static final int MAX_MESSAGE_BYTES = 300;

    static JobDetails of(Workload workload) {
        var requests = new TreeMap<String, Quantity>();
        requestsOf(workload)
                .forEach(podSet -> podSet.forEach((resource, amount) -> {
                    if (amount.signum() > 0
                            && !DeviceEntries.isEntry(resource)
                            && !resource.equals(Amounts.PODS_AT_ONCE)) {
                        requests.merge(Names.cut(resource, 317), amount, Quantity::plus);
                    }
                }));
        while (requests.size() > MAX_RESOURCES) {
            requests.pollLastEntry();
        }
        return new JobDetails(
                requests,
                Stream.ofNullable(workload.status().admission())
                        .flatMap(admission -> admission.flavorNames().stream())
                        .limit(MAX_RESOURCES)
                        .toList(),
                workload.status().evictions().stream()
                        .mapToInt(WorkloadStatus.EvictionCount::count)
                        .sum(),
                requireNonNullElse(workload.status().accumulatedPastExecutionTimeSeconds(), 0),
                Names.cut(messageOf(workload), MAX_MESSAGE_BYTES));
    }

    private static Stream<Map<String, Quantity>> requestsOf(Workload workload) {
        Admission admission = workload.status().admission();
        if (admission != null) {
            return admission.podSetAssignments().stream().map(Admission.Assignment::resourceUsage);
        }
        if (!workload.status().resourceRequests().isEmpty()) {
            return workload.status().resourceRequests().stream().map(WorkloadStatus.PodSetRequest::resources);
        }
        return workload.spec().podSets().stream().map(JobDetails::requestsOf);
    }

    /** Before the defaults of its namespace, which only the controller adds. */
    private static Map<String, Quantity> requestsOf(PodSet podSet) {
        try {
            var total = new PodRequests(podSet.podSpec(), List.of(), Map.of()).total();
            total.replaceAll((resource, each) -> each.times(Quantity.of(BigDecimal.valueOf(podSet.count()))));
            return total;
        } catch (InvalidInputException malformed) {
            return Map.of();
        }
    }

    private static String messageOf(Workload workload) {
        String cause = causeOf(workload);
        return workload.spec().active() || workload.is(Conditions.FINISHED)
                ? cause
                : ("It is held until an administrator resumes it. "
                                + cause.replaceFirst("^The workload is deactivated$", ""))
                        .strip();
    }

    private static String causeOf(Workload workload) {
        return workload.holding(Conditions.FINISHED)
                .or(() -> workload.holding(Conditions.EVICTED)
                        .filter(evicted -> !workload.spec().active()
                                || workload.reservation().isPresent()))
                .or(() -> workload.condition(Conditions.QUOTA_RESERVED).filter(reserved -> !reserved.holds()))
                .map(Condition::message)
                .orElseGet(() -> workload.status().admissionChecks().stream()
                        .filter(check -> check.state() != CheckState.State.Ready)
                        .map(check ->
                                ("It waits for the admission check " + check.name() + ". " + check.message()).strip())
                        .findFirst()
                        .orElse(""));
    }
}
