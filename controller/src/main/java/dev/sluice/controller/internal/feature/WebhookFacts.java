package dev.sluice.controller.internal.feature;

import dev.sluice.api.meta.Key;
import dev.sluice.jobs.Ownership;
import java.util.Map;

/** What the cache may not have yet when a job is created. These calls ask the API server then, and so may block. */
public interface WebhookFacts extends Ownership.Owners {
    Map<String, String> namespaceLabels(String namespace);

    /** The labels and annotations of a LocalQueue. None if it does not exist. */
    Map<String, String> queueMarkers(Key localQueue);
}
