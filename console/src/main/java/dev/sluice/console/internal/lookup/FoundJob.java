package dev.sluice.console.internal.lookup;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** A job, or a Workload that was named directly, with the Workloads that it waits or runs on. */
public record FoundJob(String name, ResourceType type, JsonNode object, List<Workload> workloads) {
    /** As {@code job/train}. */
    public static String nameOf(ResourceType type, Meta object) {
        return type.kind().toLowerCase(Locale.ROOT) + "/" + object.name();
    }

    public Meta metadata() {
        return Meta.of(object);
    }

    public List<Workload> unfinished() {
        return workloads.stream()
                .filter(workload -> !workload.is(Conditions.FINISHED))
                .toList();
    }

    /** Empty for a Workload, and for a kind that is not built in. */
    public Optional<JobKind> kind() {
        return KindRegistry.BUILT_IN.adapterOf(object);
    }

    public Optional<JobKind.Ending> ending() {
        return kind().flatMap(kind -> kind.ending(object));
    }

    public boolean mayGetAWorkload() {
        return goesOn()
                || (Ownership.queueName(metadata()).isPresent()
                        && kind().filter(kind -> kind.isExempt(object)).isEmpty());
    }

    /** A job that has an end of its own may be between two Workloads, so only the others are judged by those. */
    public boolean hasEnded() {
        return ending().isPresent()
                || (kind().isEmpty() && !workloads.isEmpty() && unfinished().isEmpty());
    }

    /** Whether it is queued through what it creates and has not ended, so that their ends are not its own. */
    public boolean goesOn() {
        return ending().isEmpty()
                && kind().filter(kind -> kind.control(metadata()) == JobKind.Control.CHILDREN
                                || (kind instanceof RunKind && kind.isExempt(object)))
                        .isPresent();
    }
}
