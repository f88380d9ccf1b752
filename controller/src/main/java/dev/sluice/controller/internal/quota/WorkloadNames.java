package dev.sluice.controller.internal.quota;

import dev.sluice.api.meta.Key;

/** Reads the name of a job's Workload, which is {@code KIND-JOB[-PART]-HASH}. The hash is of the job's UID. */
public final class WorkloadNames {
    private WorkloadNames() {}

    /** The name less its hash, which a job that is made again has too. */
    public static Key stemOf(Key workload) {
        return new Key(
                workload.namespace(),
                workload.name().substring(0, workload.name().lastIndexOf('-') + 1));
    }

    /** Meaningless unless the job has parts. */
    public static String partOf(Key workload) {
        String name = workload.name();
        int end = Math.max(0, name.lastIndexOf('-'));
        return name.substring(name.lastIndexOf('-', end - 1) + 1, end);
    }
}
