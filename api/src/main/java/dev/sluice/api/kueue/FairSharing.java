package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.quantity.Quantity;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** A queue's or cohort's weight against its siblings. */
public record FairSharing(@Default("1") Quantity weight) {
    public FairSharing {
        weight = requireNonNullElse(weight, Quantity.ONE);
    }

    public static double weightOf(@Nullable FairSharing sharing) {
        return sharing == null ? 1 : Math.max(0, sharing.weight.value().doubleValue());
    }

    /** The share of the cohort's lendable quota that is borrowed, in thousandths, divided by the weight. */
    public record Share(@Required long weightedShare) {}
}
