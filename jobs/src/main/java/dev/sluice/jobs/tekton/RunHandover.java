package dev.sluice.jobs.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A run goes to a worker whole. Tekton leaves the original alone, even when that is cancelled. */
final class RunHandover extends Handover {
    static final String OPERATOR = "tekton.dev/pipeline";

    private static final String STATUS = "/spec/status";

    private final TektonKind kind;
    private final String cancel;

    /** {@code cancel} is the order that leaves no task to run. */
    RunHandover(TektonKind kind, String cancel) {
        super(USUAL_FIELD, OPERATOR);
        this.kind = kind;
        this.cancel = cancel;
    }

    @Override
    public void claim(ObjectNode run) {
        super.claim(run);
        if (isClaimed(run)) {
            run.withObject("/metadata/annotations").put(Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN);
        }
    }

    /** The worker would take a run that is born pending for one that its author holds. It holds the copy itself. */
    @Override
    public void prepareCopy(ObjectNode copy) {
        super.prepareCopy(copy);
        kind.release(copy);
    }

    @Override
    public ObjectNode editsFor(JsonNode original, JsonNode copy) {
        String order = Json.textAt(original, STATUS);
        boolean news = isCancelled(original)
                && (!isCancelled(copy)
                        || (order.equals(cancel) && !Json.textAt(copy, STATUS).equals(cancel)));
        return news ? Json.object().set("spec", Json.object().put("status", order)) : Json.object();
    }

    @Override
    public boolean isCancelled(JsonNode run) {
        return !kind.isHeld(run) && !Json.textAt(run, STATUS).isEmpty();
    }

    @Override
    public Optional<JsonNode> statusWithoutCopy(JsonNode original, boolean active, Instant now) {
        if (!isCancelled(original)) {
            return Optional.empty();
        }
        String time = now.truncatedTo(ChronoUnit.SECONDS).toString();
        ObjectNode status = Json.objectAt(original, "/status").deepCopy().put("completionTime", time);
        status.putArray("conditions")
                .addObject()
                .put("type", "Succeeded")
                .put("status", "False")
                .put("reason", cancel)
                .put("message", "It was cancelled, or lost its worker, and no copy of it is left. Its events say which")
                .put("lastTransitionTime", time);
        return Optional.of(status);
    }

    @Override
    public String podSelector(Meta copy) {
        return kind.podSelector(copy);
    }
}
