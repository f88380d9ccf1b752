package dev.sluice.jobs;

import dev.sluice.api.meta.ResourceType;

/** A kind that Sluice reads only to follow owner references. With {@code hasWorkloads}, another controller queues it. */
public record ForeignKind(ResourceType type, boolean hasWorkloads) implements UnsuspendedKind {
    @Override
    public String framework() {
        return type.kind() + "." + type.version() + "." + type.group();
    }
}
