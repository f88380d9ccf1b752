package dev.sluice.jobs.tekton;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;

/** What is special about Tekton's pods when they are queued one by one. */
public final class TaskPods {
    public static final String TIMEOUT_WARNING =
            "Tekton's timeouts keep running while this pod waits for quota. To wait before they start, annotate the run or its LocalQueue with "
                    + Keys.TEKTON_ADMISSION + ": " + Keys.WHOLE_RUN;

    private TaskPods() {}

    /** Whether this is the StatefulSet of an affinity assistant. Queued alone, it could wait behind the tasks that need it. */
    public static boolean isAssistant(ResourceType type, Meta object) {
        return type.equals(ResourceType.STATEFUL_SET) && isOwnedBy(object, ResourceType.PIPELINE_RUN);
    }

    public static boolean isOwnedBy(Meta object, ResourceType type) {
        return object.controller().filter(owner -> owner.is(type)).isPresent();
    }
}
