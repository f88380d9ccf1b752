package dev.sluice.jobs.internal;

import java.time.Instant;
import tools.jackson.databind.node.ObjectNode;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.List;

/** A kind with no pod templates: its operator makes pods as it goes, from definitions that are kept elsewhere. */
public interface RunKind extends KindWithSources {
    /** The label selector of the pods that a job has made. */
    String podSelector(Meta job);

    /** How to have a job admitted whole, as the end of a sentence. */
    String howToAdmitWhole();

    /** Lets a held run begin. */
    void release(ObjectNode run, Instant now);
}
