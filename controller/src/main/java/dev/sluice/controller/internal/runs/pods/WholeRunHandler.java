package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.runs.sizing.RunSize;
import dev.sluice.controller.internal.runs.sizing.RunSizes;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.RunKind;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A run that is admitted whole. Its Workload is its envelope, and its pods take turns inside that. */
public final class WholeRunHandler implements JobHandler {
    /** How long later jobs wait for a run that is still being measured. */
    private static final Duration TIME_TO_MEASURE = Duration.ofSeconds(3);

    private record PlaceKept(Key subject) {}

    private final Configuration configuration;
    private final Cluster cluster;
    private final LoopServices loop;
    private final RunSizes sizes;
    private final ManagedJob run;
    private RunSizes.@Nullable Latest latest;

    public WholeRunHandler(
            Configuration configuration, Cluster cluster, LoopServices loop, RunSizes sizes, ManagedJob run) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.loop = loop;
        this.sizes = sizes;
        this.run = run;
    }

    private RunSizes.Latest latest() {
        if (latest == null) {
            latest = sizes.of(
                    run.subject(),
                    run.cached(),
                    run.workloads().stream()
                            .anyMatch(workload -> workload.reservation().isPresent()));
        }
        return latest;
    }

    @Override
    public Optional<List<PodSet>> podSets() {
        return Optional.ofNullable(latest().size())
                .filter(size -> latest().fresh())
                .flatMap(RunSize::knownPodSets);
    }

    /** A fetch can take a minute, so a run does not hold up the queue for that. */
    @Override
    public boolean keepsItsPlace() {
        Instant until = JobWorkloads.submittedAt(run.cached().metadata()).plus(TIME_TO_MEASURE);
        boolean keeps = !latest().fresh() && loop.timers().now().isBefore(until);
        if (keeps) {
            Key subject = run.subject();
            loop.timers().set(new PlaceKept(subject), until, () -> loop.jobs().replan(subject));
        }
        return keeps;
    }

    /** What has started on its quota goes on, even if a Task that it refers to has changed or gone. */
    @Override
    public boolean matches(Workload stored) {
        if (!run.cached().kind().isHeld(run.json()) && (stored.reservation().isPresent() || !stored.live())) {
            return true;
        }
        // A workflow that is retried has ended once, and so has its Workload.
        if (stored.holding(Conditions.FINISHED)
                .filter(end -> List.of("Succeeded", "Failed").contains(end.reason()))
                .isPresent()) {
            return false;
        }
        try {
            return podSets()
                    .map(podSets -> JobWorkloads.matches(stored, run.cached().metadata(), podSets, false))
                    .orElse(true);
        } catch (InvalidInputException unmeasurable) {
            return false;
        }
    }

    @Override
    public boolean mayStart(Workload stored) {
        return podSets().isPresent();
    }

    @Override
    public Optional<JobEdit> start(Workload stored, Map<String, Injection> injections) {
        return Optional.of(JobEdit.ofSpec(
                run.json(),
                edited -> ((RunKind) run.cached().kind())
                        .release(edited, loop.timers().now())));
    }

    @Override
    public Optional<Write> supervise(Workload stored) {
        RunSize size = latest().size();
        return size == null
                ? Optional.empty()
                : new RunSupervisor(configuration, cluster, loop, run, stored, size, latest().fresh()).next();
    }

    @Override
    public JobState stateOf(Workload other) {
        return ExtraWorkloads.podOf(other).isEmpty()
                ? JobState.UNKNOWN
                : new JobState(
                        null,
                        run.pods().stream()
                                .noneMatch(pod -> pod.takesRoom()
                                        && RunReservation.workloadOf(pod)
                                                .equals(other.key().name())),
                        true,
                        true,
                        List.of());
    }
}
