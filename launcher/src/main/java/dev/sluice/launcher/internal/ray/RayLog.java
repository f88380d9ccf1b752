package dev.sluice.launcher.internal.ray;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.connection.PodSocket;
import dev.sluice.kube.internal.connection.PortForward;
import dev.sluice.launcher.group.Node;
import dev.sluice.launcher.group.TaskGroup;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Follows the log of one job on Ray. Ray gives a log only whole, so the longer it is, the more rarely it is asked for. */
public final class RayLog {
    private static final Duration SHORTEST_PAUSE = Duration.ofSeconds(1);
    private static final int BYTES_A_SECOND = 256 << 10;

    private final ApiClient client;
    private final PortForward ports;
    /** Both by the RayJob's UID. There is one for each attempt of each task. */
    private final Map<String, Integer> shown = new HashMap<>();

    private final Set<String> complete = new HashSet<>();
    private boolean givenUp;
    private Instant nextRead = Instant.EPOCH;

    public RayLog(ApiClient client, PortForward ports) {
        this.client = client;
        this.ports = ports;
    }

    /** Blocks, and hands on the lines that are new. The last read also says what kept it from the log. */
    public void read(TaskGroup job, Predicate<String> showsTask, boolean once, Consumer<String> lines) {
        boolean last = once || job.status().state().isFinal();
        if (givenUp || (!last && Instant.now().isBefore(nextRead))) {
            return;
        }
        nextRead = Instant.now().plus(SHORTEST_PAUSE);
        List<String> tasks =
                job.spec().tasks().stream().map(TaskGroup.Task::name).toList();
        try {
            for (Node node : Node.allOf(job, client).stream()
                    .filter(each -> each.phase() != Node.Phase.PENDING
                            && showsTask.test(each.task())
                            && !complete.contains(each.metadata().uid()))
                    .sorted(Comparator.comparingInt(each -> tasks.indexOf(each.task())))
                    .toList()) {
                String prefix = tasks.size() > 1 ? node.task() + "-0 | " : "";
                show(node, fetch(job, node), last || node.hasEnded(), line -> lines.accept(prefix + line));
            }
        } catch (IOException | InvalidInputException | StatusException | ApiException e) {
            givenUp = e instanceof PodSocket.AnswerTooLargeException
                    || e instanceof StatusException
                    || (e instanceof ApiException refusal && refusal.code() == 403);
            if (last || givenUp) {
                lines.accept("(its log cannot be read: " + e.getMessage() + ")");
            }
        }
    }

    private String fetch(TaskGroup job, Node node) throws IOException {
        String gone = "the Ray cluster that ran it has stopped, and took its logs along";
        Dashboard dashboard = Dashboard.of(client, job).orElseThrow(() -> new IOException(gone));
        try (PodSocket socket = ports.open(dashboard.head(), dashboard.port())) {
            socket.write("GET " + Dashboard.logPathOf(node) + " HTTP/1.0\r\nHost: localhost\r\nUser-Agent: "
                    + Dashboard.USER_AGENT + "\r\n\r\n");
            PodSocket.Answer answer = socket.answer();
            if (answer.code() != 200) {
                throw new IOException(answer.code() == 404 ? gone : "Ray's dashboard answers HTTP " + answer.code());
            }
            nextRead =
                    Instant.now().plus(SHORTEST_PAUSE).plusSeconds(answer.body().length() / BYTES_A_SECOND);
            return Json.text(Json.parse(answer.body().getBytes()), "logs");
        }
    }

    private void show(Node node, String log, boolean last, Consumer<String> lines) {
        String uid = node.metadata().uid();
        int start = Math.min(log.length(), shown.getOrDefault(uid, 0));
        int end = Math.max(start, last ? log.length() : log.lastIndexOf('\n') + 1);
        Dashboard.withoutReport(log.substring(start, end)).lines().forEach(lines);
        shown.put(uid, end);
        if (node.hasEnded()) {
            complete.add(uid);
        }
    }
}
