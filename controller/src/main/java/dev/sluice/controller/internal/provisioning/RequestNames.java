package dev.sluice.controller.internal.provisioning;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;

/** The names of requests and of their pod templates, as Kueue gives them. */
final class RequestNames {
    private static final int LONGEST_WHOLE = 247;

    private RequestNames() {}

    static int attemptOf(CheckState check) {
        return (int) Math.min(Integer.MAX_VALUE, requireNonNullElse(check.retryCount(), 0) + 1L);
    }

    static Key request(Workload workload, CheckState check) {
        return fitted(workload.key(), workload.key().name() + "-" + check.name(), "-" + attemptOf(check));
    }

    static Key template(Key request, String podSet) {
        return fitted(request, "ppt-" + request.name() + "-" + podSet, "");
    }

    /** The suffix survives a cut, so that the attempt can still be read. */
    private static Key fitted(Key beside, String stem, String suffix) {
        if (stem.length() + suffix.length() <= LONGEST_WHOLE) {
            return new Key(beside.namespace(), stem + suffix);
        }
        String cut = stem.substring(0, LONGEST_WHOLE - suffix.length()).replaceFirst("\\.$", "");
        return new Key(
                beside.namespace(), cut + "-" + Names.digest("SHA-1", stem).substring(0, 5) + suffix);
    }
}
