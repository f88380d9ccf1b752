package dev.sluice.console.internal.workers;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.console.JobActions;
import dev.sluice.console.Reader;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemotePods;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Prints the logs of a job of any kind that runs on a worker, one container after another. */
public record DispatchedLogs(Reader reader, PrintStream out) {
    /** {@code only} names one pod. */
    public void print(String job, @Nullable String only, boolean follow) {
        JsonNode states =
                new JobActions(reader, InstantSource.system()).why(job).data().path("workloads");
        boolean any = false;
        for (JsonNode state : states) {
            var remote = new RemotePods(reader.client(), new Key(reader.namespace(), Json.text(state, "workload")));
            List<JsonNode> pods = remote.list().stream()
                    .filter(pod -> (only == null || only.equals(Key.of(pod).name()))
                            && !Json.textAt(pod, "/status/phase").equals("Pending"))
                    .sorted(Comparator.comparing((JsonNode pod) -> Meta.of(pod).creationTimestamp())
                            .thenComparing(pod -> Key.of(pod).name()))
                    .toList();
            for (JsonNode pod : pods) {
                for (JsonNode container : pod.at("/spec/containers")) {
                    String name = Json.text(container, "name");
                    if (pods.size() > 1 || pod.at("/spec/containers").size() > 1) {
                        out.println("==> " + Key.of(pod).name() + "/" + name + " <==");
                    }
                    copy(remote.logOf(Key.of(pod).name()) + "container=" + name + "&follow=" + follow);
                    any = true;
                }
            }
        }
        if (!any) {
            throw new InvalidInputException("no worker has a started pod " + (only == null ? "" : only + " ") + "of "
                    + job + ". For a job that runs in this cluster, use kubectl logs");
        }
    }

    private void copy(String path) {
        WritableByteChannel sink = Channels.newChannel(out);
        try {
            var response = reader.client().stream(path, (chunks, flow) -> {
                        for (ByteBuffer chunk : chunks) {
                            sink.write(chunk);
                        }
                        flow.consume();
                    })
                    .join();
            if (!response.isSuccessful()) {
                response.body().cancel();
                out.println("(its log cannot be read: HTTP " + response.code() + ")");
                return;
            }
            response.body().consume();
            response.body().done().join();
        } catch (CompletionException broken) {
            throw new StatusException(
                    503,
                    "the log broke off: "
                            + requireNonNullElse(broken.getCause(), broken).getMessage());
        }
    }
}
