package dev.sluice.api.internal;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import java.util.Locale;

/** The name of a job's Workload, which is Kueue's too. */
public final class WorkloadKeys {
    private static final int MAX_PREFIX_LENGTH = 247;

    private WorkloadKeys() {}

    /** {@code identity} is the job's UID, and whatever else tells its Workloads apart. */
    public static Key of(ResourceType type, String namespace, String name, String identity) {
        String prefix = type.kind().toLowerCase(Locale.ROOT) + "-" + name;
        String hash = Names.digest("SHA-1", String.join("\n", type.kind(), type.group(), name, identity));
        // A cut may leave a dot at the end, and no part of a name may start with the dash that follows.
        String cut = prefix.substring(0, Math.min(prefix.length(), MAX_PREFIX_LENGTH));
        return new Key(
                namespace, (cut.endsWith(".") ? cut.substring(0, cut.length() - 1) : cut) + "-" + hash.substring(0, 5));
    }
}
