package dev.sluice.jobs;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import java.util.Locale;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * One pod set of a job.
 *
 * @param pointer where the job keeps the template
 * @param podSet what goes into the Workload, which may count containers that the job's operator adds
 */
public record Template(String pointer, PodSet podSet) {
    /** The template at the pointer, as it stands. */
    public static Template at(JsonNode job, String pointer, String name, long count) {
        return of(pointer, name, Json.objectAt(job, pointer).deepCopy(), count);
    }

    public static Template of(String pointer, String name, ObjectNode template, long count) {
        return new Template(
                pointer,
                new PodSet(
                        name.toLowerCase(Locale.ROOT),
                        template,
                        (int) Math.min(Integer.MAX_VALUE, Math.max(0, count)),
                        null,
                        TopologyRequests.read(template, TopologyRequests.Ranks.NONE)));
    }

    /** Its pods carry their index in this label, and go to their domains in that order. */
    public Template rankedBy(String indexLabel) {
        return ranked(new TopologyRequests.Ranks(indexLabel, null, null));
    }

    /** The same for pods that come in equal parts, each of which counts from 0. */
    public Template rankedBy(String indexLabel, String partLabel, long parts) {
        return ranked(new TopologyRequests.Ranks(
                indexLabel, partLabel, (int) Math.max(0, Math.min(Integer.MAX_VALUE, parts))));
    }

    private Template ranked(TopologyRequests.Ranks ranks) {
        return new Template(pointer, podSet.withRequest(TopologyRequests.read(podSet.template(), ranks)));
    }

    /** This pod set's own copy of the template. */
    public ObjectNode copy() {
        return (ObjectNode) podSet.template();
    }
}
