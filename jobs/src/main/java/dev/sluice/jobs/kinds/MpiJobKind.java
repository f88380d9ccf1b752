package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.internal.declared.DeclaredKind;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Kubeflow's MPIJob. Its operator makes the launcher's Job once, while the MPIJob is still suspended. */
final class MpiJobKind extends DeclaredKind {
    private static final String SPECS = "/spec/mpiReplicaSpecs";

    MpiJobKind() {
        super(BuiltInDeclarations.of("MPIJob"));
    }

    /** The operator ignores an MPIJob that it finds invalid, and so would neither start nor stop its pods. */
    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        super.validate(job, old, findings);
        requireReplicas(job, old, "Launcher", 1, "must be 1", findings);
        requireReplicas(
                job,
                old,
                "Worker",
                Integer.MAX_VALUE,
                "must be at least 1. For no workers, leave Worker out",
                findings);
    }

    private static void requireReplicas(
            JsonNode job, JsonNode old, String type, int most, String rule, Findings findings) {
        String pointer = SPECS + "/" + type + "/replicas";
        int replicas = Json.whole(job.at(pointer), 1);
        findings.require(
                (replicas >= 1 && replicas <= most) || job.at(pointer).equals(old.at(pointer)),
                pointer.substring(1).replace('/', '.'),
                rule);
    }

    @Override
    public Optional<String> templateOfChild(JsonNode job, Meta child) {
        return Optional.of(SPECS + "/Launcher/template");
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new Handover("/spec/runPolicy/managedBy", "kubeflow.org/mpi-operator"));
    }
}
