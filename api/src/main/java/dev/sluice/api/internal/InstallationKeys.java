package dev.sluice.api.internal;

import dev.sluice.api.kueue.Keys;

/** What an installation records about itself. */
public final class InstallationKeys {
    /** On Sluice's ClusterRole: the frameworks that it has rights for, with commas between. */
    public static final String FRAMEWORKS = Keys.SLUICE_PREFIX + "frameworks";

    /** The field of the visibility API's discovery document that lists the declared kinds, which any user may read. */
    public static final String DECLARED_KINDS = "declaredKinds";

    /** The condition of a pod that Sluice's removal let run without quota. Users cannot write a pod's status. */
    public static final String RELEASED_BY_REMOVAL = Keys.SLUICE_PREFIX + "ReleasedByRemoval";

    private InstallationKeys() {}
}
