package dev.sluice.controller.internal.workers;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Edits of a Workload's status that leave the rest of it alone, since a worker may have fields that Sluice lacks. */
public final class WorkloadWrites {
    private WorkloadWrites() {}

    /** Replaces the status fields that the patch has, unless the Workload has changed. */
    public static Write status(Urgency urgency, Store<Workload> store, Workload workload, ObjectNode fields) {
        ObjectNode patch = Json.object().set("status", fields);
        patch.putObject("metadata").put("resourceVersion", workload.metadata().resourceVersion());
        return Write.of(
                urgency,
                Request.mergePatch(store.type().path(workload.key()) + "/status", patch),
                store,
                workload.key());
    }

    public static Write condition(
            Store<Workload> store, Workload workload, String type, String reason, String message, Instant now) {
        List<Condition> conditions = Condition.of(
                        type, true, reason, message, workload.metadata().generation(), now)
                .setIn(workload.status().conditions());
        return status(Urgency.ADMISSION, store, workload, Json.object().set("conditions", Json.tree(conditions)));
    }

    /** Has its queue stop it for good. Empty if that has been ordered. */
    public static Optional<Write> deactivation(
            Store<Workload> store, Workload workload, String reason, String cause, Instant now) {
        return workload.live() && !workload.is(Conditions.DEACTIVATION_TARGET)
                ? Optional.of(condition(store, workload, Conditions.DEACTIVATION_TARGET, reason, cause, now))
                : Optional.empty();
    }
}
