package dev.sluice.controller.internal.ledger;

import java.time.Duration;

/** Why pods have no quota, and for how long that is borne. Most such states pass by themselves within moments. */
enum Cause {
    SURPLUS("surplus", Duration.ofSeconds(2), "its job has more pods, or larger ones, than its quota covers"),
    ASTRAY(
            "wrong_flavor",
            Duration.ofSeconds(2),
            "its node selector does not keep it on the flavor that its job has quota of"),
    OVERSIZED("oversized", Duration.ofSeconds(2), "its job's pods ask for more than their template shows"),
    UNADMITTED("no_quota", Duration.ofSeconds(2), "its job has no quota"),

    /** The job says that it has stopped, and its controller may be a step behind. It keeps its quota meanwhile. */
    LEFT_BEHIND("no_quota", Duration.ofSeconds(30), "its job has stopped, and has left it running"),

    /** A service has adopted the pods of its predecessor, whose quota comes free only once it has them all. */
    ADOPTED("no_quota", Duration.ofSeconds(30), "the job that has adopted it has no quota"),

    /** The job's controller is still at work, and a pod that anyone else deletes may count as a failure. */
    SLOW_TO_STOP("no_quota", Duration.ofMinutes(5), "its job must give up its quota, and has not stopped it"),

    /** The job's kind says for how long. */
    LEFTOVER("leftover", Duration.ZERO, "its job has ended");

    final String label;
    final Duration patience;
    final String why;

    Cause(String label, Duration patience, String why) {
        this.label = label;
        this.patience = patience;
        this.why = why;
    }

    /** Whether the job has quota that these pods do not fit, as opposed to pods that should have stopped. */
    boolean isMisfit() {
        return this == SURPLUS || this == ASTRAY || this == OVERSIZED;
    }
}
