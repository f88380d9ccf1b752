package dev.sluice.jobs;

import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.Optional;

/** A kind that Sluice reads only to follow owner references. With {@code hasWorkloads}, another controller queues it. */
public record ForeignKind(ResourceType type, boolean hasWorkloads) implements UnsuspendedKind {
    @Override
    public String framework() {
        return type.kind() + "." + type.version() + "." + type.group();
    }

    /** Its own controller sets the field. */
    @Override
    public Optional<Handover> handover() {
        return hasWorkloads ? Optional.of(new Handover(Handover.USUAL_FIELD, "")) : Optional.empty();
    }
}
