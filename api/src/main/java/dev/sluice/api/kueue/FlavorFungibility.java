package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.generator.annotation.Default;
import org.jspecify.annotations.Nullable;

/** When the search for a flavor stops, and which flavor wins if it never does. */
public record FlavorFungibility(
        @Default("MayStopSearch") Search whenCanBorrow,
        @Default("TryNextFlavor") Search whenCanPreempt,
        @Nullable Preference preference) {
    public static final FlavorFungibility DEFAULT =
            new FlavorFungibility(Search.MayStopSearch, Search.TryNextFlavor, null);

    public FlavorFungibility {
        whenCanBorrow = requireNonNullElse(whenCanBorrow, Search.MayStopSearch);
        whenCanPreempt = requireNonNullElse(whenCanPreempt, Search.TryNextFlavor);
    }

    public enum Search {
        MayStopSearch,
        TryNextFlavor
    }

    public enum Preference {
        BorrowingOverPreemption,
        PreemptionOverBorrowing
    }
}
