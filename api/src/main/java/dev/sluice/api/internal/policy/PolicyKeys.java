package dev.sluice.api.internal.policy;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;

/** The kinds, labels and annotations of the policies that go by time. */
public final class PolicyKeys {
    public static final ResourceType BUDGET = typeOf("Budget", "budgets");
    public static final ResourceType RESERVATION = typeOf("Reservation", "reservations");
    public static final ResourceType USAGE_RECORD = typeOf("UsageRecord", "usagerecords");
    public static final ResourceType RUN_HISTORY = typeOf("RunHistory", "runhistories");

    /** A label on a job and on its Workload: the Reservation that it joins. */
    public static final String JOINS = Keys.SLUICE_PREFIX + "reservation";

    public static final String AGING_STEP = Keys.SLUICE_PREFIX + "aging-step";
    public static final String AGING_MAX = Keys.SLUICE_PREFIX + "aging-max";

    /** On a Workload: when it last changed its queue or its reservation. It ages from then. */
    public static final String MOVED_AT = Keys.SLUICE_PREFIX + "moved-at";

    /** A value of {@link Keys#BACKFILL}. */
    public static final String LEARNED = "learned";

    private PolicyKeys() {}

    private static ResourceType typeOf(String kind, String plural) {
        return new ResourceType("sluice.dev", "v1alpha1", kind, plural);
    }

    /** Empty for a job or a Workload that joins none. */
    public static String reservationOf(Meta object) {
        return object.labels().getOrDefault(JOINS, "");
    }
}
