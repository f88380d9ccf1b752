package dev.sluice.jobs.internal;

import dev.sluice.api.meta.ResourceType;
import java.util.List;

/** A kind whose jobs are measured from definitions that are kept elsewhere. */
public interface KindWithSources {
    /** The objects of a type, or only those with one name if that is not empty. */
    record Source(ResourceType type, String name) {}

    /** What must be cached to measure such a job. */
    List<Source> sources();
}
