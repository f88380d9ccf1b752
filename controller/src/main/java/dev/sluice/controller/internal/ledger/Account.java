package dev.sluice.controller.internal.ledger;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.quota.Correction;
import java.util.Map;
import java.util.Set;

/** What is remembered of a subject while it has pods. */
final class Account {
    /** Whether it was admitted while it had these pods, or may have been before Sluice started. */
    boolean hadQuota;

    boolean seenWithQuota;

    /** Whether its quota waits for its pods to go. */
    boolean awaited;

    /** Whether none of its pods holds its quota up. */
    boolean clear;

    Map<Cause, Suspicion> suspicions = Map.of();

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
                && suspicions.isEmpty()
                && reported.isEmpty()
                && corrections.isEmpty();
    }
}
