package dev.sluice.controller.internal.provisioning;

import dev.sluice.api.internal.provisioning.ProvisioningRequestConfig;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Names;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Reply;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** One look at one provisioning check of a workload that has quota. */
record CheckRun(Cluster cluster, LoopServices loop, RequestWriter writer, Workload workload, CheckState check) {
    /** For a workload that has started. Its request stays as it is, whatever the configuration has become. */
    Optional<Write> supervise(@Nullable RequestDraft draft) {
        ProvisioningRequest stored = writer.requests.get(RequestNames.request(workload, check));
        if (stored == null || !stored.isOwnedBy(workload)) {
            return check.state() == CheckState.State.Ready
                    ? Optional.empty()
                    : report(CheckState.State.Ready, "The workload had started before this check applied");
        }
        return stored.holding("Failed")
                .flatMap(why -> Optional.ofNullable(draft).flatMap(known -> fail(known, why)))
                .or(() -> revocation(stored))
                .or(() -> Optional.ofNullable(draft).flatMap(known -> writer.handOver(known, stored)));
    }

    /** @param refusal why the API server last refused to create a part of the request, if it did */
    Optional<Write> advance(RequestDraft draft, @Nullable Reply refusal, Consumer<Reply> refused) {
        ProvisioningRequest stored = writer.requests.get(draft.name());
        if (stored != null && !stored.metadata().deleting() && (draft.entries().isEmpty() || !draft.isMetBy(stored))) {
            // The check goes first, or the workload could start on nodes that are about to go.
            return (check.state() == CheckState.State.Ready
                            ? waitFor("a new request, since the last no longer matches")
                            : Optional.<Write>empty())
                    .or(() -> Optional.of(writer.deletion(stored)));
        }
        if (draft.entries().isEmpty()) {
            return report(CheckState.State.Ready, "No nodes are provisioned for its pods");
        }
        if (stored != null) {
            return stored.metadata().deleting()
                    ? waitFor("the last request to be deleted")
                    : follow(draft, stored).or(() -> writer.handOver(draft, stored));
        }
        Optional<Write> news = Optional.empty();
        if (refusal != null) {
            String why = "The request cannot be created: " + Names.cut(refusal.problem(), 800);
            // What is forbidden or not served is for an administrator to mend, and no fault of the job's.
            news = refusal.refused() && refusal.code() != 403
                    ? fail(draft, why)
                    : report(CheckState.State.Pending, why);
        } else if (check.state() == CheckState.State.Ready) {
            news = waitFor("a new request, since the last has gone");
        }
        return news.or(() -> Optional.of(writer.creation(draft).otherwise(refused)));
    }

    private Optional<Write> follow(RequestDraft draft, ProvisioningRequest stored) {
        Optional<String> failure = stored.holding("Failed");
        if (failure.isEmpty() && stored.holding("CapacityRevoked").isPresent()) {
            return revocation(stored);
        }
        failure = failure.or(() -> stored.holding("BookingExpired").map(why -> "The booking has expired: " + why));
        if (failure.isPresent()) {
            return fail(draft, failure.get());
        }
        Optional<String> provided = stored.holding("Provisioned");
        if (provided.isPresent()) {
            return report(CheckState.State.Ready, provided.get(), null, draft.updatesFrom(stored));
        }
        return stored.message("Provisioned", false)
                .or(() -> stored.message("Accepted", false))
                .or(() -> stored.holding("Accepted"))
                .map(words -> report(CheckState.State.Pending, words))
                .orElseGet(() -> waitFor("an autoscaler to accept ProvisioningRequest "
                        + draft.name().name()));
    }

    private Optional<Write> revocation(ProvisioningRequest stored) {
        return stored.holding("CapacityRevoked")
                .flatMap(why -> report(CheckState.State.Rejected, "Its nodes have been taken back: " + why));
    }

    private Optional<Write> fail(RequestDraft draft, String why) {
        int attempt = RequestNames.attemptOf(check);
        var fallback = new FlavorFallback(cluster);
        if (fallback.appliesTo(workload)) {
            StockOuts known = StockOuts.of(workload.metadata());
            // Stored first, so that the engine has it when the workload comes back.
            if (!known.failure().equals(draft.digest())) {
                return Optional.of(fallback.record(
                        workload,
                        fallback.after(draft, draft.digest(), loop.timers().now())));
            }
            if (!known.flavors().isEmpty()) {
                return report(CheckState.State.Retry, "Trying the next flavor after failure: " + why);
            }
            attempt = known.rounds();
        }
        ProvisioningRequestConfig.RetryStrategy retries = draft.config().retryStrategy();
        return attempt > retries.backoffLimitCount()
                ? report(CheckState.State.Rejected, why)
                : report(
                        CheckState.State.Retry,
                        "Retrying after failure: " + why,
                        (int) retries.backoffAfter(attempt).toSeconds(),
                        List.of());
    }

    private Optional<Write> waitFor(String what) {
        return report(CheckState.State.Pending, "Waiting for " + what);
    }

    Optional<Write> report(CheckState.State state, String message) {
        return report(state, message, null, List.of());
    }

    private Optional<Write> report(
            CheckState.State state, String message, @Nullable Integer delay, List<CheckState.PodSetUpdate> updates) {
        Instant since = state == check.state()
                ? check.lastTransitionTime()
                : loop.timers().now().truncatedTo(ChronoUnit.SECONDS);
        return store(new CheckState(check.name(), state, since, message, delay, check.retryCount(), updates));
    }

    /** A workload that is made active again gets all its attempts back. */
    Optional<Write> forgetAttempts() {
        return store(new CheckState(
                check.name(), check.state(), check.lastTransitionTime(), check.message(), null, null, List.of()));
    }

    private Optional<Write> store(CheckState next) {
        if (next.equals(check)) {
            return Optional.empty();
        }
        ObjectNode status = Json.objectAt(Json.tree(workload.status()), "");
        status.withArray("/admissionChecks")
                .set(workload.status().admissionChecks().indexOf(check), Json.tree(next));
        boolean onlyInforms =
                next.state() == check.state() && next.podSetUpdates().equals(check.podSetUpdates());
        return Optional.of(Write.status(
                onlyInforms ? Urgency.EXPLANATION : Urgency.ADMISSION, cluster.workloads, workload.metadata(), status));
    }
}
