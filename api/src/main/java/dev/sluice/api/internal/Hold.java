package dev.sluice.api.internal;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import java.util.Arrays;
import java.util.Optional;

/**
 * The hold that whoever may edit a job can put on it, by an annotation. Its Workload is given the same annotation once the
 * hold applies. This is apart from {@code spec.active}, so lifting it undoes nothing that an administrator or a policy did.
 */
public enum Hold {
    NONE("false"),
    /** It does not start. If it runs already, it runs on, and is held once something evicts it. */
    WAITING("true"),
    EVICT("evict");

    public static final String KEY = Keys.SLUICE_PREFIX + "hold";

    /** The reason of the eviction that a hold causes. */
    public static final String EVICTION = "Held";

    private final String value;

    Hold(String value) {
        this.value = value;
    }

    public String value() {
        return value;
    }

    public static Optional<Hold> parse(String text) {
        return Arrays.stream(values()).filter(hold -> hold.value.equals(text)).findFirst();
    }

    public static Hold of(Meta job) {
        return job.annotations().containsKey(KEY) ? parse(job.annotation(KEY)).orElse(NONE) : NONE;
    }

    public static boolean isOn(Workload workload) {
        return of(workload.metadata()) != NONE;
    }
}
