package dev.sluice.controller.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A job of any kind. Its body is kept as bytes, a fraction of a tree's size, and only if Sluice has a part in it. */
public final class CachedJob implements Resource {
    private static final byte[] NO_BODY = "{}".getBytes(UTF_8);

    private final JobKind kind;
    private final Meta metadata;
    private final byte[] body;
    private final boolean readyWithFewerPods;

    CachedJob(JobKind kind, JsonNode job, Ownership ownership) {
        this.kind = kind;
        metadata = Meta.of(job);
        readyWithFewerPods = metadata.controller().isPresent() && kind.isReadyWithFewerPods(job);
        kind.slim((ObjectNode) job);
        boolean ours = ownership.needsQueue(metadata)
                || metadata.labels().containsKey(Keys.MANAGED)
                || metadata.finalizers().contains(Keys.MANAGED);
        body = ours && !(kind instanceof ForeignKind) ? Json.bytes(job) : NO_BODY;
    }

    public JobKind kind() {
        return kind;
    }

    @Override
    public Meta metadata() {
        return metadata;
    }

    public JsonNode json() {
        return Json.parse(body);
    }

    /** Known of a child too, whose body is not kept. */
    public boolean isReadyWithFewerPods() {
        return readyWithFewerPods;
    }
}
