package dev.sluice.sandbox.programs;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.sandbox.SandboxException;
import dev.sluice.sandbox.internal.process.CondaPackages;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Gets etcd, Kubernetes and KWOK, by building them or from conda-forge. */
public final class ControlPlaneBuild {
    private static final String VERSION = " -X k8s.io/component-base/version.";

    private static final GoBuild.Recipe RECIPE = new GoBuild.Recipe(
            "control-plane",
            "etcd, Kubernetes and KWOK",
            Programs.NAMES.stream()
                    .collect(Collectors.toMap(name -> name.equals("etcd") ? "server" : name, name -> name)),
            VERSION + "gitVersion=v1.37.2" + VERSION + "gitMajor=1" + VERSION + "gitMinor=37",
            "takes about 7 minutes on two cores, and needs 5 GB of disk");

    /** It shares its folder and its packages with the full build, which is then shorter. */
    private static final GoBuild.Recipe KWOK = new GoBuild.Recipe(
            RECIPE.group(),
            "KWOK",
            Map.of("kwok", "kwok"),
            RECIPE.linkerFlags(),
            "and takes about 2 minutes on two cores");

    /** The newest that conda-forge has. */
    private static final String READY_VERSION = "1.34";

    private ControlPlaneBuild() {}

    public static Programs cachedOrBuilt(Path cache, PrintStream out) throws IOException, InterruptedException {
        return GoBuild.cachedOrBuilt(RECIPE, cache, out);
    }

    /** With no {@code version}, whatever is quickest to get. */
    public static Programs of(@Nullable String version, Path cache, PrintStream out)
            throws IOException, InterruptedException {
        if (version != null && !version.matches("1\\.(3[1-9]|[4-9][0-9])(\\.[0-9]{1,2})?")) {
            throw new InvalidInputException("--kubernetes must be a version from 1.31 on, such as 1.31 or 1.34.3");
        }
        if (version != null) {
            return version.matches("1\\.37(\\.2)?") ? cachedOrBuilt(cache, out) : fromConda(version, cache, out);
        }
        if (!GoBuild.isComplete(RECIPE, RECIPE.module(cache).folder().resolve("bin"))
                && CondaPackages.installer().isPresent()) {
            try {
                return fromConda(READY_VERSION, cache, out);
            } catch (SandboxException unavailable) {
                out.println(unavailable.getMessage() + "\nBuilding Kubernetes instead.");
            }
        }
        return cachedOrBuilt(cache, out);
    }

    private static Programs fromConda(String version, Path cache, PrintStream out)
            throws IOException, InterruptedException {
        Path bin = CondaPackages.cachedOrInstalled(
                cache.resolve("kubernetes-" + version),
                List.of("kubernetes-server=" + version, "kubernetes-client=" + version, "etcd"),
                out);
        Path kwok = Path.of(GoBuild.cachedOrBuilt(KWOK, cache, out).path("kwok"));
        // Replaced in one step, since another sandbox may be about to run it, and it may lead to an earlier build.
        Files.move(
                Files.createSymbolicLink(bin.resolve("kwok-" + UUID.randomUUID()), kwok),
                bin.resolve("kwok"),
                StandardCopyOption.ATOMIC_MOVE);
        return Programs.in(bin);
    }
}
