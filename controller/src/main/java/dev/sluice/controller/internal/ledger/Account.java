package dev.sluice.controller.internal.ledger;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.quota.Correction;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What is remembered of a subject while it has pods. */
final class Account {
    /** Whether it was admitted while it had these pods, or may have been before Sluice started. */
    boolean hadQuota;

    boolean seenWithQuota;

    /** Whether its quota waits for its pods to go. */
    boolean awaited;

    /** Whether none of its pods holds its quota up. */
    boolean clear;

    /** Since when each cause has been found without a break. Null while there is none. */
    @Nullable
    Map<Cause, Instant> since;

    Set<Key> reported = Set.of();
    Map<Key, Correction> corrections = Map.of();

    /** Of a subject whose pods run within its quota. */
    static Account settled() {
        var account = new Account();
        account.hadQuota = true;
        account.seenWithQuota = true;
        return account;
    }

    boolean isSettled() {
        return hadQuota
                && seenWithQuota
                && !awaited
                && !clear
                && since == null
                && reported.isEmpty()
                && corrections.isEmpty();
    }
}
