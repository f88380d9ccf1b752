package dev.sluice.launcher.group;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Condition;
import dev.sluice.launcher.internal.result.ResultJson;
import java.time.Instant;
import java.util.function.BiFunction;

/** What rank 0 reported, as a condition whose message is the JSON itself. */
public final class Result {
    public static final String CONDITION = "Result";
    public static final String MISSING = "NoResultReported";
    public static final String TOO_LARGE = "ResultTooLarge";
    public static final String MALFORMED = "MalformedResult";

    private Result() {}

    /** {@code node.sh} starts its own reports with a character that no JSON does. */
    static Condition of(String report, long generation, Instant now) {
        BiFunction<String, String, Condition> failure =
                (reason, message) -> Condition.of(CONDITION, false, reason, message, generation, now);
        if (report.isEmpty()) {
            return failure.apply(MISSING, "rank 0 wrote no $KONDUKTOR_OUTPUT_DIR/result.json");
        }
        if (report.matches("!large [0-9]+")) {
            return failure.apply(
                    TOO_LARGE,
                    "result.json has " + report.substring("!large ".length()) + " bytes, and the limit is 4096");
        }
        if (report.isBlank() || report.equals("!empty")) {
            return failure.apply(MALFORMED, "result.json is empty");
        }
        if (report.startsWith("!unread ")) {
            return failure.apply(MISSING, report.substring("!unread ".length()));
        }
        try {
            String json = report.replaceFirst("^\uFEFF", "").strip();
            ResultJson.parse(json);
            return Condition.of(CONDITION, true, "Reported", json, generation, now);
        } catch (InvalidInputException malformed) {
            return failure.apply(MALFORMED, "result.json is " + malformed.reason());
        }
    }
}
