package dev.sluice.api.kueue;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;

/** The node labels that name the levels of a data centre, widest first. */
public record Topology(Meta metadata, @Required Spec spec) implements Resource {
    public record Spec(@Required @Size(min = 1, max = 16) List<Level> levels) {}

    public record Level(@Required @Size(min = 1, max = 316) String nodeLabel) {}
}
