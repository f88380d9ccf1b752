package dev.sluice.scheduler.queue;

import dev.sluice.api.config.Configuration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The parts of the configuration that the engine decides by. A null block is a feature that is off. */
public record Policy(
        @Nullable List<Configuration.FairStrategy> fairSharing,
        Configuration.@Nullable UsageSharing usageSharing,
        boolean blockUntilPodsReady,
        boolean ignoreUndeclared,
        Configuration.Placing placing) {
    public Policy(
            @Nullable List<Configuration.FairStrategy> fairSharing,
            Configuration.@Nullable UsageSharing usageSharing,
            boolean blockUntilPodsReady,
            boolean ignoreUndeclared) {
        this(fairSharing, usageSharing, blockUntilPodsReady, ignoreUndeclared, Configuration.Placing.DEFAULT);
    }

    public static final Policy DEFAULT = new Policy(null, null, false, false);

    public static Policy of(Configuration configuration) {
        Configuration.PodsReady podsReady = configuration.waitForPodsReady();
        return new Policy(
                configuration.fairSharing(),
                configuration.admissionFairSharing(),
                podsReady != null && podsReady.blockAdmission(),
                configuration.resources().ignoreUndeclared(),
                configuration.placing());
    }
}
