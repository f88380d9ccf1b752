package dev.sluice.jobs.kinds;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.argo.WorkflowKind;
import dev.sluice.jobs.internal.declared.DeclaredKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.internal.trainer.TrainJobKind;
import dev.sluice.jobs.tekton.TaskPods;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The kinds that are built in. Sluice itself asks the registry, which also knows the configuration. */
public final class JobKinds {
    public static final JobKind POD = new PodKind(pod -> TaskPods.isOwnedBy(pod, ResourceType.TASK_RUN));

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
            new StatefulSetKind(set -> TaskPods.isAssistant(ResourceType.STATEFUL_SET, set)),
            new LeaderWorkerSetKind(),
            declared("PyTorchJob"),
            new MpiJobKind(),
            declared("TFJob"),
            declared("XGBoostJob"),
            declared("PaddleJob"),
            declared("JAXJob"),
            TrainJobKind.INSTANCE,
            new AppWrapperKind(JobKinds::of),
            new SparkApplicationKind(),
            WorkflowKind.INSTANCE,
            TektonKind.PIPELINE_RUN,
            TektonKind.TASK_RUN,
            TASK_GROUP);

    private JobKinds() {}

    private static JobKind declared(String kind) {
        return new DeclaredKind(BuiltInDeclarations.of(kind));
    }

    public static Optional<JobKind> of(JsonNode object) {
        return KindRegistry.BUILT_IN.adapterOf(object);
    }

    public static List<JobKind> enabledBy(Configuration configuration) {
        return KindRegistry.of(configuration).enabled();
    }

    public static Ownership ownershipUnder(Configuration configuration) {
        return KindRegistry.of(configuration).ownership();
    }
}
