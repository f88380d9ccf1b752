package dev.sluice.sandbox.programs;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.stream.Collectors;

/** Builds etcd, Kubernetes and KWOK. */
public final class ControlPlaneBuild {
    private static final String VERSION = " -X k8s.io/component-base/version.";

    private static final GoBuild.Recipe RECIPE = new GoBuild.Recipe(
            "control-plane",
            "etcd, Kubernetes and KWOK",
            Programs.NAMES.stream()
                    .collect(Collectors.toMap(name -> name.equals("etcd") ? "server" : name, name -> name)),
            VERSION + "gitVersion=v1.37.2" + VERSION + "gitMajor=1" + VERSION + "gitMinor=37",
            "takes about 7 minutes on two cores, and needs 5 GB of disk");

    private ControlPlaneBuild() {}

    public static Programs cachedOrBuilt(Path cache, PrintStream out) throws IOException, InterruptedException {
        return GoBuild.cachedOrBuilt(RECIPE, cache, out);
    }
}
