package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;

/** Users who do what nobody listed, under the real operators. See docs/testing.md for its properties. */
@Tag("operators")
class RandomUsersIT {
    private static final int STEPS = Integer.getInteger("sluice.steps", 80);
    private static final int STEPS_AT_ONCE = 5;

    /** The five seconds that Sluice has, and time for an operator on a busy machine. */
    private static final Duration LONGEST_EXCESS = Duration.ofSeconds(10);

    private static final Duration TIME_TO_SETTLE = Duration.ofSeconds(75);

    /** What the docs give an operator that does not stop its job's pods, and then a job that never says that it has stopped. */
    private static final Duration TIME_FOR_A_STUCK_OPERATOR = Duration.ofSeconds(300 + 30 + 10);

    private record Outcome(List<String> faults, List<String> log) {
        /** The number of the first invariant that broke. */
        String invariant() {
            return faults.isEmpty() ? "" : faults.get(0).substring(0, 1);
        }
    }

    private Team team;
    private int episodes;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given).judgedByTheTest();

    @Test
    void noStepBreaksAnInvariant() throws IOException {
        long first = Long.getLong("sluice.seed", 1);
        long count = Long.getLong("sluice.seeds", System.getProperty("sluice.seed") == null ? 3 : 1);
        var failures = new ArrayList<String>();
        for (long seed = first; seed < first + count; seed++) {
            List<Long> steps = new SplittableRandom(seed).longs(STEPS).boxed().toList();
            Outcome outcome = play(steps);
            long accepted =
                    outcome.log.stream().filter(step -> step.endsWith(": ok")).count();
            System.out.printf(
                    "Seed %d: %d steps, %d accepted, %d faults%n",
                    seed, outcome.log.size(), accepted, outcome.faults.size());
            assertThat(accepted).as("steps that the cluster accepted").isGreaterThan(outcome.log.size() / 3);
            if (!outcome.faults.isEmpty()) {
                Outcome shortest = shorten(steps.subList(0, outcome.log.size()), outcome);
                failures.add("Replay with -Dsluice.seed=" + seed + "\n" + String.join("\n", shortest.faults)
                        + "\nafter these steps:\n  " + String.join("\n  ", shortest.log));
                System.out.println(failures.get(failures.size() - 1));
            }
        }
        assertThat(failures).isEmpty();
    }

    /** Leaves out ever smaller parts of the steps, for as long as the same invariant still breaks without them. */
    private Outcome shorten(List<Long> all, Outcome failure) throws IOException {
        List<Long> steps = all;
        Outcome shortest = failure;
        int part = steps.size() / 2;
        int from = 0;
        for (int replays = Integer.getInteger("sluice.replays", 6); replays > 0 && part > 0; replays--) {
            var fewer = new ArrayList<>(steps);
            fewer.subList(from, Math.min(steps.size(), from + part)).clear();
            Outcome outcome = play(fewer);
            if (outcome.invariant().equals(failure.invariant())) {
                steps = fewer.subList(0, outcome.log.size());
                shortest = outcome;
            } else {
                from += part;
            }
            if (from >= steps.size() || part >= steps.size()) {
                part = Math.min(part, steps.size()) / 2;
                from = 0;
            }
        }
        return shortest;
    }

    private Outcome play(List<Long> steps) throws IOException {
        var own = new Team(team.sandbox, team.name + ++episodes + "x");
        int logStart = team.sandbox.log().length();
        try (var mirror = new ClusterMirror(team.sandbox.api, own.name)) {
            var users = new RandomUsers(own, mirror);
            var log = new ArrayList<String>();
            var excesses = new HashMap<String, Instant>();
            var faults = new TreeSet<String>();
            for (int i = 0; i < steps.size() && faults.isEmpty(); i++) {
                log.add(users.take(steps.get(i)));
                if (log.get(i).startsWith("Sluice")) {
                    excesses.clear();
                }
                if (i % STEPS_AT_ONCE == STEPS_AT_ONCE - 1) {
                    Instant enough = Instant.now().plusSeconds(2);
                    watch(
                            mirror,
                            excesses,
                            faults,
                            () -> mirror.sinceAnyChange().toMillis() > 400
                                    || Instant.now().isAfter(enough));
                }
            }
            if (faults.isEmpty()) {
                users.reopenQueues();
                settle(users, mirror, excesses, faults);
            }
            faults.addAll(ObjectChecker.overdrafts(mirror.history()));
            faults.addAll(lostEdits(users, mirror));
            faults.addAll(unjustStops(own, users, mirror));
            team.sandbox
                    .log()
                    .substring(logStart)
                    .lines()
                    .filter(line -> line.contains("level=ERROR") && !line.contains("ConnectionBase"))
                    .forEach(line -> faults.add("7: " + line));
            Files.write(team.sandbox.folder.resolve(own.name + ".steps"), log);
            if (!faults.isEmpty()) {
                Files.write(
                        team.sandbox.folder.resolve(own.name + ".json"),
                        Json.bytes(mirror.objects().values()));
            }
            users.cleanUp();
            return new Outcome(List.copyOf(faults), log);
        }
    }

    /** Looks for pods beyond their quota until something has come about. */
    private static void watch(
            ClusterMirror mirror, Map<String, Instant> since, Set<String> faults, BooleanSupplier done) {
        await().pollInSameThread()
                .pollInterval(Duration.ofMillis(200))
                .atMost(TIME_FOR_A_STUCK_OPERATOR.plus(TIME_TO_SETTLE))
                .until(() -> {
                    Set<String> excesses = new ObjectChecker(mirror.objects()).excesses();
                    since.keySet().retainAll(excesses);
                    excesses.stream()
                            .filter(excess -> since.computeIfAbsent(excess, absent -> Instant.now())
                                    .plus(LONGEST_EXCESS)
                                    .isBefore(Instant.now()))
                            .forEach(faults::add);
                    return !faults.isEmpty() || done.getAsBoolean();
                });
    }

    private void settle(RandomUsers users, ClusterMirror mirror, Map<String, Instant> excesses, Set<String> faults) {
        Instant began = Instant.now();
        watch(mirror, excesses, faults, () -> {
            List<String> open = mirror.sinceWorkloadChange().toSeconds() < 4
                    ? List.of("4: the Workloads keep changing")
                    : new ObjectChecker(mirror.objects())
                            .unsettled(queue -> team.sandbox
                                    .api
                                    .send(Request.get(
                                            Team.VISIBILITY + "v1beta2/clusterqueues/" + queue + "/pendingworkloads"))
                                    .join()
                                    .body());
            // A user who tampers with a job's children can leave its operator stuck.
            boolean sabotaged = open.stream()
                    .allMatch(finding -> mirror.objects().values().stream()
                            .filter(workload -> finding.equals(ObjectChecker.endlessEvictionOf(workload)))
                            .anyMatch(workload -> users.abused.contains(RandomUsers.jobOf(new Key(
                                    Key.of(workload).namespace(),
                                    Json.textAt(workload, "/metadata/ownerReferences/0/name"))))));
            if (Instant.now().isAfter(began.plus(sabotaged ? TIME_FOR_A_STUCK_OPERATOR : TIME_TO_SETTLE))) {
                faults.addAll(open);
            }
            return open.isEmpty();
        });
    }

    /** 6. Sluice has undone no author's edit. */
    private static List<String> lostEdits(RandomUsers users, ClusterMirror mirror) {
        return mirror.objects().entrySet().stream()
                .filter(job -> users.notes.containsKey(job.getKey()))
                .filter(job -> !Json.text(
                                job.getValue().at(users.notes.get(job.getKey()).getKey() + "/metadata/annotations"),
                                RandomUsers.NOTE)
                        .equals(users.notes.get(job.getKey()).getValue()))
                .map(job -> "6: " + Key.of(job.getValue()) + " has lost its author's annotation")
                .toList();
    }

    /** Whether a pod was stopped because its job had been evicted, and its operator had had all the time that the docs give. */
    private static boolean followsAnEviction(JsonNode event, String job, ClusterMirror mirror) {
        Instant stopped = Instant.parse(Json.text(event, "firstTimestamp"));
        String message = Json.text(event, "message");
        return mirror.history().stream()
                .filter(version -> version.seen().isBefore(stopped))
                .map(ClusterMirror.Version::object)
                .filter(object -> Json.text(object, "kind").equals("Workload")
                        && RandomUsers.jobOf(Key.of(object)).equals(job))
                .reduce((earlier, later) -> later)
                .stream()
                .flatMap(workload -> workload.at("/status/conditions").valueStream())
                .filter(condition -> Json.text(condition, "type").equals("Evicted")
                        && Json.text(condition, "status").equals("True"))
                .anyMatch(eviction -> {
                    // Timestamps are whole seconds, so the difference can be one too few.
                    long seconds = 1
                            + Duration.between(Instant.parse(Json.text(eviction, "lastTransitionTime")), stopped)
                                    .toSeconds();
                    if (message.endsWith("its job has no quota")) {
                        return Json.text(eviction, "reason").startsWith("Deactivated") && seconds >= 2;
                    }
                    // The MPI operator can lose a suspension that comes within a second of the start.
                    return message.matches("Pod mpi.-worker-.* has left it running") && seconds >= 30;
                });
    }

    /** 8. Work was stopped only by a policy, or for something that its own user did to it. */
    private static List<String> unjustStops(Team own, RandomUsers users, ClusterMirror mirror) {
        var found = new ArrayList<String>();
        for (JsonNode event : own.list(ResourceType.EVENT, "")) {
            var about = new Key(
                    Json.textAt(event, "/involvedObject/namespace"), Json.textAt(event, "/involvedObject/name"));
            String job = RandomUsers.jobOf(about);
            String message = Json.text(event, "message");
            boolean unjust = switch (Json.text(event, "reason")) {
                case "PodBeyondQuota" ->
                    !message.contains("its job has ended") && !followsAnEviction(event, job, mirror);
                case "EvictedDueToPodsExceedQuota", "EvictedDueToPodsReadyTimeout" -> true;
                case "EvictedDueToNodeFailures" -> !users.nodesDisturbed;
                case "Stopped", "EvictedDueToDeactivated" ->
                    message.matches("No matching Workload|The workload is deactivated") && !users.edited.contains(job);
                default -> false;
            };
            if (unjust && about.namespace().startsWith(own.name) && !users.abused.contains(job)) {
                found.add("8: " + about + ": " + message);
            }
        }
        mirror.objects().values().stream()
                .filter(object ->
                        object.path("status").findValuesAsString("reason").contains("FailedToStart")
                                && !users.abused.contains(RandomUsers.jobOf(Key.of(object))))
                .forEach(object -> found.add("8: " + Key.of(object) + " failed to start"));
        return found;
    }
}
