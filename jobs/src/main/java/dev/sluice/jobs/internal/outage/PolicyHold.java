package dev.sluice.jobs.internal.outage;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Pods;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The hold that the admission policy puts on a labelled job before the webhook sees it, or in the webhook's place. */
public final class PolicyHold {
    private static final String LABELS = "/metadata/labels";
    private static final String ANNOTATIONS = "/metadata/annotations";
    private static final String GATES = "/spec/schedulingGates";
    private static final int MAX_REFUSAL_LENGTH = 1024;

    private PolicyHold() {}

    public static boolean marks(Meta job) {
        return job.labels().containsKey(OutageKeys.UNREVIEWED);
    }

    /** It orders the jobs that were created in the same second. */
    public static String firstVersionOf(Meta job) {
        return job.annotations().getOrDefault(OutageKeys.FIRST_VERSION, job.resourceVersion());
    }

    public static void unmark(ObjectNode job) {
        Json.objectAt(job, LABELS).remove(OutageKeys.UNREVIEWED);
        Json.objectAt(job, ANNOTATIONS).remove(List.of(OutageKeys.REFUSAL, OutageKeys.FIRST_VERSION));
    }

    /** Makes the job what its author wrote. */
    public static void undo(JobKind kind, ObjectNode job) {
        boolean held = Json.text(job.at(LABELS), OutageKeys.UNREVIEWED).equals(OutageKeys.HELD);
        unmark(job);
        if (!held || !kind.isHeld(job)) {
            return;
        }
        if (kind.type().equals(ResourceType.POD)) {
            Json.objectAt(job, LABELS).remove(Keys.MANAGED);
            job.withArray(GATES).removeIf(gate -> Json.text(gate, "name").equals(Keys.ADMISSION_GATE));
        } else {
            kind.release(job);
        }
    }

    /** Puts back what an edit took off. The edit may have mended the job, so any refusal is forgotten. */
    public static void keep(JobKind kind, ObjectNode job, JsonNode old) {
        unmark(job);
        job.withObject(LABELS).put(OutageKeys.UNREVIEWED, Json.text(old.at(LABELS), OutageKeys.UNREVIEWED));
        job.withObject(ANNOTATIONS).put(OutageKeys.FIRST_VERSION, firstVersionOf(Meta.of(old)));
        if (kind.type().equals(ResourceType.POD)) {
            Pods.keepGates(job, old);
        } else if (kind.isHeld(old)) {
            kind.hold(job);
        }
    }

    public static void refuse(ObjectNode job, String why) {
        job.withObject(ANNOTATIONS).put(OutageKeys.REFUSAL, Names.cut(why, MAX_REFUSAL_LENGTH));
    }

    /** The job keeps the place that it had when it was created. A stored pod cannot be given another gate, and any will do. */
    public static void fitToStored(ObjectNode reviewed, JsonNode stored, String stamp) {
        if (!stamp.isEmpty() && reviewed.at(ANNOTATIONS).has(Keys.SUBMITTED_AT)) {
            reviewed.withObject(ANNOTATIONS).put(Keys.SUBMITTED_AT, stamp);
        }
        if (Pods.isGated(reviewed)) {
            reviewed.withObject("/spec")
                    .set("schedulingGates", stored.at(GATES).isArray() ? stored.at(GATES) : Json.array());
        }
    }
}
