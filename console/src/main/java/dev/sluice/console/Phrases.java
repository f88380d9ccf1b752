package dev.sluice.console;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.scheduler.order.Refusal;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/** Parts of the visibility API's answers, in words. */
final class Phrases {
    private Phrases() {}

    /** With the points that it has gained by waiting, as {@code 100+3}. */
    static String priority(JsonNode item) {
        int priority = item.path("priority").intValue(0);
        return (priority == Integer.MIN_VALUE ? "lowest" : String.valueOf(priority))
                + (item.path("agingPoints").longValue(0) > 0 ? "+" + item.path("agingPoints") : "");
    }

    static String between(Instant from, Instant to) {
        return TextTable.duration(Math.max(0, Duration.between(from, to).toSeconds()));
    }

    private static String until(JsonNode time, Instant now) {
        return time.isString() ? between(now, Instant.parse(time.stringValue())) : "never";
    }

    static String start(JsonNode estimate, Instant now) {
        return estimate.isObject() ? "in " + until(estimate.path("time"), now) : "";
    }

    static String range(JsonNode estimate, Instant now) {
        return !estimate.isObject() || estimate.path("earliest").equals(estimate.path("latest"))
                ? ""
                : until(estimate.path("earliest"), now)
                        + (estimate.has("latest") ? " to " + until(estimate.path("latest"), now) : " or later");
    }

    private static String age(JsonNode estimate, Instant now) {
        return estimate.has("asOf")
                ? ", as of " + between(Instant.parse(Json.text(estimate, "asOf")), now) + " ago"
                : "";
    }

    /** A paragraph for each worker of an item. */
    static String onWorkers(JsonNode item, Instant now) {
        if (item.path("workers").isEmpty()) {
            return "  Why:   " + TextTable.printable(Lines.why(item)) + "\n";
        }
        return item.path("workers")
                .valueStream()
                .map(site -> "On " + TextTable.printable(Json.text(site, "name"))
                        + (site.has("positionInClusterQueue")
                                ? ", with " + site.path("positionInClusterQueue") + " ahead of it"
                                : "")
                        + ":\n" + whyAndWhen(site, now))
                .collect(Collectors.joining());
    }

    /** The reason and the estimate of an item, on two indented lines. */
    static String whyAndWhen(JsonNode item, Instant now) {
        JsonNode estimate = item.path("estimatedStart");
        String why = "  Why:   " + TextTable.printable(Json.textAt(item, "/waitingFor/message"))
                + (item.path("priority").intValue(0) == Integer.MIN_VALUE
                        ? " It has the lowest priority, as it does while its budget is spent."
                        : "")
                + "\n";
        // Run times would give a spent grant no estimate.
        if (item.at("/waitingFor/neverFits").booleanValue(false)
                || (!estimate.isObject()
                        && Json.textAt(item, "/waitingFor/reason").equals(Refusal.Reason.BudgetExhausted.name()))) {
            return why;
        }
        if (!estimate.isObject()) {
            return why + "  Start: no estimate" + Lines.whyNoEstimate(item) + ".\n";
        }
        String basis = switch (Json.text(estimate, "basis")) {
            case "ExpectedRuntime" -> "expected run times";
            case "History" -> "earlier runs";
            case "Schedule" -> "the queue's schedule";
            default -> "time limits";
        };
        String range = range(estimate, now);
        return why + "  Start: " + start(estimate, now) + (range.isEmpty() ? "" : " (" + range + ")") + ", judging by "
                + basis + age(estimate, now) + ".\n";
    }

    /** Flavors, and domains if the pods are placed. */
    static String where(Admission admission) {
        List<String> domains = admission.podSetAssignments().stream()
                .flatMap(assignment -> assignment.domains().stream())
                .flatMap(where -> where.domains().stream())
                .map(domain -> String.join("/", domain.values()))
                .distinct()
                .toList();
        return "in ClusterQueue " + admission.clusterQueue()
                + (admission.flavorNames().isEmpty()
                        ? ""
                        : ", on flavor " + String.join(" and ", admission.flavorNames()))
                + (domains.isEmpty()
                        ? ""
                        : " (" + domains.stream().limit(8).collect(Collectors.joining(", "))
                                + (domains.size() > 8 ? " and " + (domains.size() - 8) + " more)" : ")"));
    }
}
