package dev.sluice.jobs.internal.registry;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.FieldPath;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.KindWithAnyChildren;
import dev.sluice.jobs.internal.declared.DeclaredKind;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The job kinds under one configuration. */
public final class KindRegistry {
    /** For tools that have no configuration, and so take every kind as queued. */
    public static final KindRegistry BUILT_IN = new KindRegistry(JobKinds.ALL, new Ownership(JobKinds.ALL));

    private static final JobKind REPLICA_SET =
            new ForeignKind(new ResourceType("apps", "v1", "ReplicaSet", "replicasets"), false);

    private final List<JobKind> adapters;
    private final Ownership ownership;

    private KindRegistry(List<JobKind> adapters, Ownership ownership) {
        this.adapters = adapters;
        this.ownership = ownership;
    }

    public static KindRegistry of(Configuration configuration) {
        Configuration.Jobs jobs = configuration.jobs();
        List<ResourceType> dispatched = configuration.dispatch().external();
        List<JobKind> declared = jobs.declared().stream()
                .map(kind -> kind.managedBy() == null && dispatched.stream().anyMatch(kind::isFor)
                        ? kind.withManagedBy(new KindDeclaration.ManagedBy(FieldPath.parse("spec.managedBy"), ""))
                        : kind)
                .<JobKind>map(DeclaredKind::new)
                .toList();
        List<JobKind> adapters = Stream.concat(
                        JobKinds.ALL.stream()
                                .filter(kind -> jobs.declared().stream().noneMatch(other -> other.isFor(kind.type()))),
                        declared.stream())
                .toList();
        // A kind that is listed as external is left to its own controller.
        List<JobKind> own = adapters.stream()
                .filter(kind -> jobs.external().stream()
                        .noneMatch(type -> type.group().equals(kind.type().group())
                                && type.kind().equals(kind.type().kind())))
                .toList();
        var known = new ArrayList<>(own);
        jobs.external().forEach(type -> known.add(new ForeignKind(type, true)));
        dispatched.stream()
                .filter(type -> known.stream()
                        .noneMatch(kind -> kind.type().group().equals(type.group())
                                && kind.type().kind().equals(type.kind())))
                .toList()
                .forEach(type -> known.add(new ForeignKind(type, true)));
        List<JobKind> enabled = own.stream()
                .filter(kind -> jobs.frameworks().contains(kind.framework()) || declared.contains(kind))
                .toList();
        // ReplicaSets are many, and only these kinds can hold quota for a whole Deployment.
        if (!jobs.external().isEmpty()
                || !declared.isEmpty()
                || enabled.stream().anyMatch(KindWithAnyChildren.class::isInstance)) {
            known.add(REPLICA_SET);
        }
        return new KindRegistry(adapters, new Ownership(known, enabled, jobs.withoutQueueName()));
    }

    /** Every kind that Sluice can measure, whether or not it is queued here. */
    public List<JobKind> adapters() {
        return adapters;
    }

    public Optional<JobKind> adapterOf(JsonNode object) {
        return adapters.stream().filter(kind -> kind.type().describes(object)).findFirst();
    }

    public List<JobKind> enabled() {
        return ownership.knownKinds().stream().filter(ownership::isEnabled).toList();
    }

    public Ownership ownership() {
        return ownership;
    }
}
