package dev.sluice.jobs.internal;

import dev.sluice.api.meta.Meta;
import java.time.Instant;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind with no pod templates: its operator makes pods as it goes, from definitions that are kept elsewhere. */
public interface RunKind extends KindWithSources {
    /** The label selector of the pods that a job has made. */
    String podSelector(Meta job);

    /** How to have a job admitted whole, as the end of a sentence. */
    String howToAdmitWhole();

    /** The merge patch that ends a run. One that has started still runs its last steps. */
    ObjectNode cancellation(JsonNode run);

    /** Lets a held run begin. */
    void release(ObjectNode run, Instant now);
}
