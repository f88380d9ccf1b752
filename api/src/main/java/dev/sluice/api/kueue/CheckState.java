package dev.sluice.api.kueue;

import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Toleration;
import dev.sluice.api.schema.DnsName;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How far one admission check has come for one workload. */
public record CheckState(
        @Required @Size(min = 1, max = 316) String name,
        @Required State state,
        @Required Instant lastTransitionTime,
        @Required @Size(max = Condition.MAX_MESSAGE_LENGTH) String message,
        @Min(0) @Nullable Integer requeueAfterSeconds,
        @Min(0) @Nullable Integer retryCount,
        @Size(max = Workload.MAX_POD_SETS) List<PodSetUpdate> podSetUpdates) {

    public enum State {
        Pending,
        Ready,
        Retry,
        Rejected
    }

    /** What a check wants added to a pod set's template. */
    public record PodSetUpdate(
            @Required @DnsName(label = true) String name,
            Map<String, String> labels,
            Map<String, String> annotations,
            Map<String, String> nodeSelector,
            @Size(max = 8) List<Toleration> tolerations) {}
}
