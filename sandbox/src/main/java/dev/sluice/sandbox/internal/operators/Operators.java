package dev.sluice.sandbox.internal.operators;

import dev.sluice.sandbox.SandboxException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The operators that the sandbox offers. */
public final class Operators {
    /** By the names that {@code --with} takes. */
    private static final Map<String, List<Operator>> BY_NAME = Collections.unmodifiableMap(new TreeMap<>(Map.of(
            "appwrapper", List.of(new AppWrapperOperator()),
            "argo", List.of(new ArgoOperator()),
            "spark", List.of(new SparkOperator()),
            "trainer", List.of(KubebuilderOperator.JOBSET, new TrainerOperator()),
            "autoscaler", List.of(new AutoscalerOperator()),
            "tekton", List.of(new TektonOperator()),
            "kuberay", List.of(new KubeRayOperator()),
            "jobset", List.of(KubebuilderOperator.JOBSET),
            "lws", List.of(KubebuilderOperator.LEADER_WORKER_SET),
            "kubeflow", List.of(new MpiOperator(), new TrainingOperator()))));

    private Operators() {}

    /** In order of name, which lets the MPI operator have port 8080 before Tekton, which can do without it. */
    public static List<Operator> named(List<String> names) {
        return names.stream()
                .map(String::strip)
                .distinct()
                .sorted()
                .flatMap(name -> Optional.ofNullable(BY_NAME.get(name))
                        .orElseThrow(() -> new SandboxException("--with: there is no operator \"" + name
                                + "\". Choose from " + String.join(", ", BY_NAME.keySet())))
                        .stream())
                .distinct()
                .toList();
    }
}
