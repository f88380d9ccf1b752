package dev.sluice.api.internal;

import dev.sluice.api.kueue.Keys;

/** What an installation records about itself. */
public final class InstallationKeys {
    /** On Sluice's ClusterRole: the frameworks that it has rights for, with commas between. */
    public static final String FRAMEWORKS = Keys.SLUICE_PREFIX + "frameworks";

    private InstallationKeys() {}
}
