package dev.sluice.jobs.internal;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.List;

/** A kind with no pod templates: its operator makes pods as it goes, from definitions that are kept elsewhere. */
public interface RunKind {
    /** The objects of a type, or only those with one name if that is not empty. */
    record Source(ResourceType type, String name) {}

    /** What must be cached to measure such a job. */
    List<Source> sources();

    /** The label selector of the pods that a job has made. */
    String podSelector(Meta job);

    /** How to have a job admitted whole, as the end of a sentence. */
    String howToAdmitWhole();
}
