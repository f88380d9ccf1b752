package dev.sluice.jobs.kinds;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Every kind that Sluice can queue. */
public final class JobKinds {
    public static final JobKind POD = new PodKind();

    public static final JobKind DEPLOYMENT = new DeploymentKind();

    public static final JobKind TASK_GROUP = new TaskGroupKind();
    public static final List<JobKind> ALL = List.of(
            new BatchJobKind(),
            POD,
            new RayJobKind(),
            new RayClusterKind(),
            new RayServiceKind(),
            new JobSetKind(),
            DEPLOYMENT,
            new StatefulSetKind(),
            new LeaderWorkerSetKind(),
            new PyTorchJobKind(),
            new MpiJobKind(),
            TektonKind.PIPELINE_RUN,
            TektonKind.TASK_RUN,
            TASK_GROUP);

    private static final JobKind REPLICA_SET =
            new ForeignKind(new ResourceType("apps", "v1", "ReplicaSet", "replicasets"), false);

    private JobKinds() {}

    public static Optional<JobKind> of(JsonNode object) {
        return ALL.stream().filter(kind -> kind.type().describes(object)).findFirst();
    }

    public static List<JobKind> enabledBy(Configuration configuration) {
        return builtIn(configuration)
                .filter(kind -> configuration.jobs().frameworks().contains(kind.framework()))
                .toList();
    }

    public static Ownership ownershipUnder(Configuration configuration) {
        List<ResourceType> external = configuration.jobs().external();
        var known = new ArrayList<>(builtIn(configuration).toList());
        external.forEach(type -> known.add(new ForeignKind(type, true)));
        // ReplicaSets are many, and only an external kind can hold quota for a whole Deployment.
        if (!external.isEmpty()) {
            known.add(REPLICA_SET);
        }
        return new Ownership(
                known, enabledBy(configuration), configuration.jobs().withoutQueueName());
    }

    /** A kind that is listed as external is left to its own controller. */
    private static Stream<JobKind> builtIn(Configuration configuration) {
        return ALL.stream()
                .filter(kind -> configuration.jobs().external().stream()
                        .noneMatch(type -> type.group().equals(kind.type().group())
                                && type.kind().equals(kind.type().kind())));
    }
}
