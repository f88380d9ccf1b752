package dev.sluice.jobs;

import dev.sluice.api.kueue.PodSet;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind that Sluice never suspends. Unless it says otherwise, it has no pods of its own and never ends. */
public interface UnsuspendedKind extends JobKind {
    @Override
    default List<Template> templates(JsonNode job) {
        return List.of();
    }

    @Override
    default Optional<Ending> ending(JsonNode job) {
        return Optional.empty();
    }

    @Override
    default boolean isActive(JsonNode job) {
        return false;
    }

    @Override
    default boolean podsReady(JsonNode job) {
        return false;
    }

    @Override
    default boolean isHeld(JsonNode job) {
        return false;
    }

    @Override
    default void hold(ObjectNode job) {}

    @Override
    default Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return Optional.empty();
    }
}
