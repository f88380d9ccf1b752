package dev.sluice.jobs;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.validation.Findings;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** What the members of a pod group must say about it. */
public final class GroupRules {
    private GroupRules() {}

    /** 0 if absent or malformed. */
    public static int total(Meta pod) {
        String text = pod.annotation(Keys.GROUP_TOTAL);
        return text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : 0;
    }

    public static boolean isRetriable(Meta pod) {
        return !pod.annotation(Keys.RETRIABLE_IN_GROUP).equals("false");
    }

    /** {@code old} is missing on creation. */
    public static void check(Meta pod, JsonNode old, Findings findings) {
        String name = pod.marker(Keys.GROUP_NAME);
        if (old.isObject()) {
            Meta before = Meta.of(old);
            for (String key : List.of(Keys.GROUP_NAME, Keys.GROUP_TOTAL, Keys.RUNS_UNDER)) {
                findings.require(pod.marker(key).equals(before.marker(key)), key, "cannot change");
            }
            findings.require(
                    isRetriable(before) || !isRetriable(pod), Keys.RETRIABLE_IN_GROUP, "cannot be undone once false");
        } else if (name.isEmpty()) {
            findings.require(
                    pod.annotation(Keys.GROUP_TOTAL).isEmpty(),
                    JobRules.label(Keys.GROUP_NAME),
                    "is required with " + Keys.GROUP_TOTAL);
        } else {
            String prebuilt = pod.marker(Keys.PREBUILT_WORKLOAD);
            findings.require(
                    Names.isSubdomain(name),
                    Keys.GROUP_NAME,
                    "\"" + name + "\" must be lower-case letters, digits, dashes and dots");
            findings.require(
                    total(pod) > 0,
                    JobRules.annotation(Keys.GROUP_TOTAL),
                    "must be the number of pods in the group, at least 1");
            findings.require(
                    prebuilt.isEmpty() || prebuilt.equals(name), Keys.PREBUILT_WORKLOAD, "must equal the group's name");
            findings.require(
                    Names.isDnsLabel(pod.annotation(Keys.ROLE_HASH)),
                    JobRules.annotation(Keys.ROLE_HASH),
                    "must be a DNS label");
        }
    }
}
