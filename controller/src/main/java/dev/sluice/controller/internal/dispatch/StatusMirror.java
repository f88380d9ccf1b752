package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Request;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

/** Writes each copy's status to its original. */
final class StatusMirror implements Planner {
    /** What has been done for one original. */
    private static final class Progress {
        /** A digest of the status that was last written. The API server may have stored it differently. */
        String written = "";

        /** The copy when it was seen to have ended, in case it is deleted before that has been written. */
        @Nullable
        JobCopy ending;

        String refusal = "";
    }

    private final DispatchContext context;
    private final RunningCopies running;

    /** By the original's UID. */
    private final Map<String, Progress> progress = new HashMap<>();

    StatusMirror(DispatchContext context, RunningCopies running) {
        this.context = context;
        this.running = running;
    }

    void copyChanged(Worker worker, JobCopy copy) {
        Dispatch dispatch = context.dispatchOf(copy.workload());
        if (copy.ended && isSource(dispatch, worker, copy)) {
            dispatch.originalOf(copy)
                    .filter(original -> !Dispatch.hasEnded(original)
                            && statusFrom(copy, original).isPresent())
                    .ifPresent(original -> progressOf(original).ending = copy);
        }
    }

    void originalChanged(CachedJob before, @Nullable CachedJob after) {
        Progress known = progress.get(before.metadata().uid());
        if (after == null) {
            progress.remove(before.metadata().uid());
        } else if (known != null && known.ending != null && Dispatch.hasEnded(after)) {
            known.ending = null;
        }
    }

    private Progress progressOf(CachedJob original) {
        return progress.computeIfAbsent(original.metadata().uid(), absent -> new Progress());
    }

    private Optional<Progress> known(CachedJob original) {
        return Optional.ofNullable(progress.get(original.metadata().uid()));
    }

    boolean knowsEndOf(CachedJob original) {
        return known(original).filter(each -> each.ending != null).isPresent();
    }

    /** Whether the API server has refused the last status that it was given. */
    boolean isRefused(CachedJob original) {
        return known(original).filter(each -> !each.refusal.isEmpty()).isPresent();
    }

    /** Whether the copy has a status that has yet to come back. */
    boolean awaits(Dispatch dispatch, Worker worker, JobCopy copy) {
        return isSource(dispatch, worker, copy)
                && dispatch.originalOf(copy)
                        .filter(original -> !isRefused(original))
                        .flatMap(original -> news(copy, original))
                        .isPresent();
    }

    private boolean isSource(Dispatch dispatch, Worker worker, JobCopy copy) {
        return worker.name.equals(dispatch.worker())
                && dispatch.isCurrent(copy.metadata())
                && context.belongsTo(worker, copy.metadata());
    }

    private static Optional<JsonNode> statusFrom(JobCopy copy, CachedJob original) {
        return Dispatch.handoverOf(copy.kind).statusFrom(copy.json(), original.json());
    }

    private static String digestOf(JsonNode status) {
        return Names.digest("SHA-1", status.toString());
    }

    private Optional<JsonNode> news(JobCopy copy, CachedJob original) {
        return statusFrom(copy, original)
                .filter(status -> (copy.ended || !Dispatch.hasEnded(original))
                        && !status.equals(original.json().path("status"))
                        && known(original)
                                .filter(each -> digestOf(status).equals(each.written))
                                .isEmpty());
    }

    @Override
    public Optional<Write> plan(Key key) {
        Dispatch dispatch = context.dispatchOf(key);
        Worker worker = context.workers.named(dispatch.worker()).orElse(null);
        var copies = new HashMap<Key, JobCopy>();
        // What a lost worker last said is no longer true.
        if (worker != null && (DispatchContext.isInSight(worker, dispatch) || running.mayRun(dispatch))) {
            worker.jobsOf(key).stream()
                    .filter(copy -> isSource(dispatch, worker, copy)
                            && dispatch.originalOf(copy).isPresent())
                    .forEach(copy -> copies.put(copy.key(), copy));
        }
        for (CachedJob original : dispatch.originals()) {
            JobCopy copy = Optional.ofNullable(copies.get(original.key()))
                    .or(() -> known(original).map(each -> each.ending))
                    .orElse(null);
            Optional<JsonNode> status = copy != null ? news(copy, original) : withoutCopy(dispatch, original);
            if (status.isPresent()) {
                return Optional.of(write(key, original, status.get()));
            }
        }
        return Optional.empty();
    }

    /** Or a job whose worker was lost would look active for ever. */
    private Optional<JsonNode> withoutCopy(Dispatch dispatch, CachedJob original) {
        JsonNode json = original.json();
        JobKind kind = original.kind();
        boolean remote = original.isClaimed() || (kind.equals(JobKinds.POD) && kind.isHeld(json));
        return !remote || kind.ending(json).isPresent()
                ? Optional.empty()
                : Dispatch.handoverOf(kind)
                        .statusWithoutCopy(json, kind.isActive(json), context.now())
                        .filter(status -> !running.mayRun(dispatch))
                        // Most new jobs are on a worker before it is worth a write to say that they wait.
                        .filter(status -> !kind.isHeld(json)
                                || !json.path("status").isEmpty()
                                || context.reached(
                                        dispatch.key(),
                                        "first status",
                                        original.metadata().creationTimestamp().plus(Searches.TIME_TO_SETTLE)));
    }

    private Write write(Key workload, CachedJob original, JsonNode status) {
        ResourceType type = original.kind().type();
        ArrayNode patch = Json.array()
                .add(Json.object().put("op", "add").put("path", "/status").set("value", status));
        Patches.guard(patch, original.json(), "/metadata/uid");
        return Write.of(
                        Urgency.ADMISSION,
                        Request.jsonPatch(type.path(original.key()) + "/status", patch),
                        context.cluster.jobs(original.kind()),
                        original.key())
                .then(() -> note(workload, original, digestOf(status), ""))
                .otherwise(reply -> {
                    if (reply.refused() || reply.code() == 404) {
                        note(workload, original, "", reply.problem());
                    }
                });
    }

    private void note(Key workload, CachedJob original, String written, String refusal) {
        CachedJob stored = context.cluster.jobs(original.kind()).get(original.key());
        if (stored == null
                || !stored.metadata().uid().equals(original.metadata().uid())) {
            return;
        }
        Progress known = progressOf(original);
        if (!refusal.isEmpty() && known.refusal.isEmpty()) {
            context.loop
                    .events()
                    .warning(
                            original.kind().type(),
                            original.metadata(),
                            "StatusNotCopied",
                            "Cannot store the status that it has on its worker: " + refusal);
        }
        // A refused write is left to its back-off.
        boolean news = refusal.isEmpty() || known.refusal.isEmpty();
        known.written = written;
        known.refusal = refusal;
        if (news) {
            context.replan(workload);
        }
    }
}
