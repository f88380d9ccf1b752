package dev.sluice.jobs.internal.registry;

import dev.sluice.api.config.Configuration;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.List;

/** Which kinds a manager sends to its workers. */
public final class Handovers {
    private Handovers() {}

    /** A Deployment's pods are queued even where plain pods are not. */
    public static List<JobKind> kindsUnder(Configuration configuration, Ownership ownership) {
        return ownership.knownKinds().stream()
                .filter(kind -> kind.handover().isPresent())
                .filter(kind -> kind instanceof ForeignKind
                        ? configuration.dispatch().external().stream()
                                .anyMatch(type -> type.group()
                                                .equals(kind.type().group())
                                        && type.kind().equals(kind.type().kind()))
                        : ownership.isEnabled(kind)
                                || (kind.equals(JobKinds.POD) && ownership.isEnabled(JobKinds.DEPLOYMENT)))
                .toList();
    }
}
