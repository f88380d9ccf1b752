package dev.sluice.scheduler.queue;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The queues under one root cohort, or a lone queue. Nothing in one tree can change a decision in another. */
public final class CohortTree {
    final List<QueueState> queues = new ArrayList<>();

    /** In order of name. */
    public List<QueueState> queues() {
        return Collections.unmodifiableList(queues);
    }
}
