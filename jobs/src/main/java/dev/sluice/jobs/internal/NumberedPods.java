package dev.sluice.jobs.internal;

import dev.sluice.api.meta.Meta;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** A kind whose pods cannot stand in for each other, and whose controller may wait for one before it deletes another. */
public interface NumberedPods {
    /** The job wants the ranks from 0 up to its count. Empty for a pod that has no number. */
    Optional<Long> rankOf(JsonNode job, Meta pod);
}
