package dev.sluice.console;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.kube.Request;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What last took a Workload's quota away.
 *
 * @param time null once it has quota again, when its conditions no longer say
 * @param by the job that preempted it, if the user may see that one
 */
record LastEviction(
        String reason, @Nullable Instant time, @Nullable String by, String cause) {
    private static final String PREEMPTED = "Preempted";
    private static final Pattern PREEMPTION =
            Pattern.compile(".*\\(UID: ([^,]+), JobUID: ([-0-9A-Za-z]{1,63})\\) due to ([^;]+).*");

    static Optional<LastEviction> of(Workload workload, Reader reader) {
        Condition evicted = workload.condition(Conditions.EVICTED).orElse(null);
        // A hold of a job that waits is recorded as an eviction too.
        if (evicted == null
                || (workload.status().evictions().isEmpty() && evicted.message().endsWith("is deactivated"))) {
            return Optional.empty();
        }
        String message = TextTable.printable(evicted.message()).replaceFirst("^Previously: ", "");
        Instant time = evicted.holds() ? evicted.lastTransitionTime() : null;
        Matcher preemption = PREEMPTION.matcher(message);
        if (!preemption.matches()) {
            return Optional.of(new LastEviction(evicted.holds() ? evicted.reason() : "Evicted", time, null, message));
        }
        String by = Stream.of(reader.namespace, "")
                .flatMap(within -> preemptor(reader, within, preemption.group(1), preemption.group(2)).stream())
                .findFirst()
                .orElse(null);
        return Optional.of(new LastEviction(PREEMPTED, time, by, preemption.group(3)));
    }

    /** With the user's own rights, so that a member learns nothing of another namespace. */
    private static Optional<String> preemptor(Reader reader, String within, String uid, String jobUid) {
        String selector = jobUid.equals("UNKNOWN") ? "!" + Keys.JOB_UID : Keys.JOB_UID + "=" + jobUid;
        return reader.client
                .send(Request.get(Kind.WORKLOAD.type().collection(within) + "?limit=500&labelSelector="
                        + URLEncoder.encode(selector, StandardCharsets.UTF_8)))
                .join()
                .body()
                .path("items")
                .valueStream()
                .map(workload -> workload.path("metadata"))
                .filter(found -> Json.text(found, "uid").equals(uid) || !jobUid.equals("UNKNOWN"))
                .findFirst()
                .map(found -> TextTable.printable(Lines.jobOf(found))
                        + (Json.text(found, "namespace").equals(reader.namespace)
                                ? ""
                                : " of the namespace " + Json.text(found, "namespace")));
    }

    /** To follow "It was". */
    String describe(Instant now) {
        String when = time == null ? " earlier" : " " + Phrases.between(time, now) + " ago";
        return reason.equals(PREEMPTED) && !cause.startsWith(PREEMPTED)
                ? "preempted" + when + " by " + (by == null ? "a job that has gone, or that you may not see" : by)
                        + ", due to " + cause
                : "evicted" + when + ": " + cause.replaceFirst("\\.$", "");
    }
}
