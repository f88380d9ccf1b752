package dev.sluice.controller.internal.workers;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.jobs.JobKind;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** A job on a worker. Operators hand its labels down to its children, of which only the identity is kept. */
public final class JobCopy implements Resource {
    public final JobKind kind;
    public final boolean ended;

    private final Meta metadata;
    private final byte[] body;

    JobCopy(JobKind kind, JsonNode job) {
        this.kind = kind;
        Meta whole = Meta.of(job);
        boolean child = whole.controller().isPresent();
        metadata = child ? whole.slim(Map.of()) : whole;
        body = Json.bytes(child ? Json.object() : job);
        ended = !child && kind.ending(job).isPresent();
    }

    @Override
    public Meta metadata() {
        return metadata;
    }

    public JsonNode json() {
        return Json.parse(body);
    }

    public Key workload() {
        return new Key(metadata.namespace(), metadata.marker(Keys.PREBUILT_WORKLOAD));
    }
}
