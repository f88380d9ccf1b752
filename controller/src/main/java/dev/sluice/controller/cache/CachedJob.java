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

/** A job of any kind. Its body is kept as compressed bytes, a fraction of a tree's size, and only if Sluice has a part in it. */
public final class CachedJob implements Resource {
    private static final Compressor.Body NO_BODY = new Compressor.Body("{}".getBytes(UTF_8));

    private static final int LONGEST_FOREIGN_ANNOTATION = 512;

    private final JobKind kind;
    private final Meta metadata;
    private final Compressor.Body body;
    private final boolean readyWithFewerPods;
    private final boolean claimed;

    CachedJob(JobKind kind, JsonNode job, Ownership ownership, Interner interner, Compressor compressor) {
        this.kind = kind;
        Meta whole = Meta.of(job);
        readyWithFewerPods = whole.controller().isPresent() && kind.isReadyWithFewerPods(job);
        claimed = kind.handover().filter(handover -> handover.isClaimed(job)).isPresent();
        if (!claimed) {
            kind.slim((ObjectNode) job);
        }
        boolean ours = ownership.needsQueue(whole)
                || whole.labels().containsKey(Keys.MANAGED)
                || whole.finalizers().contains(Keys.MANAGED);
        body = claimed || (ours && !(kind instanceof ForeignKind))
                ? compressor.compress(whole.namespace(), Json.bytes(job))
                : NO_BODY;
        // No long annotation is read of a job that is not queued, and they may be 256 KiB.
        boolean cut = !ours
                && Json.objectAt(job, "/metadata/annotations")
                        .properties()
                        .removeIf(entry -> entry.getValue().asString("").length() > LONGEST_FOREIGN_ANNOTATION);
        metadata = interner.shareJob(cut ? Meta.of(job) : whole, ours);
    }

    int size() {
        return body.length();
    }

    public JobKind kind() {
        return kind;
    }

    @Override
    public Meta metadata() {
        return metadata;
    }

    public JsonNode json() {
        return Json.parse(body.bytes());
    }

    /** Known of a child too, whose body is not kept. */
    public boolean isReadyWithFewerPods() {
        return readyWithFewerPods;
    }

    /** Whether it can run only in another cluster. It is then kept whole, since its copy is made from this. */
    public boolean isClaimed() {
        return claimed;
    }
}
