package dev.sluice.jobs.internal.owners;

import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.KindWithDriver;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Finds the owner on whose quota an object runs. Anyone can name any owner, so only what its kind makes is paid for. */
public final class Payers {
    private Payers() {}

    /** {@code ancestors} are those of an object of this type, nearest first. */
    public static Optional<Ownership.Ancestor> of(
            Ownership ownership, ResourceType type, List<Ownership.Ancestor> ancestors) {
        var paying = new ArrayList<Ownership.Ancestor>();
        ResourceType child = type;
        boolean driven = type.equals(ResourceType.POD)
                && ancestors.size() > 1
                && ancestors.get(0).kind().type().equals(ResourceType.POD)
                && ancestors.get(1).kind() instanceof KindWithDriver;
        for (Ownership.Ancestor ancestor : ancestors.subList(driven ? 1 : 0, ancestors.size())) {
            if (!ancestor.kind().paysFor(child)) {
                break;
            }
            child = ancestor.kind().type();
            // A pod's quota covers that pod alone.
            if (!child.equals(ResourceType.POD)) {
                paying.add(ancestor);
            }
        }
        // What another controller's Workload covers is for that controller to say.
        return ownership
                .topmostQueued(ancestors)
                .filter(top -> top.kind() instanceof ForeignKind)
                .or(() -> ownership.topmostQueued(paying));
    }
}
