package dev.sluice.visibility.internal.overview;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Key;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Which jobs, in which order. An empty part selects all.
 *
 * @param words each must occur in the job's kind, name, namespace or queues, in any case
 * @param states narrow only their own stage, so that the other stages' counts stay whole
 */
record JobQuery(
        String namespace,
        String localQueue,
        String clusterQueue,
        String kind,
        String worker,
        List<String> words,
        Set<JobState> states,
        Sort sort,
        boolean reversed) {
    private static final int MAX_SEARCH_LENGTH = 200;

    /** Each puts first what a reader most often looks for. */
    enum Sort {
        /** By priority while they wait, then by start, then by end. */
        usual,
        name,
        queue,
        state,
        priority,
        submitted,
        started,
        ended
    }

    /** Sorts by text, then by number, then by age. */
    record Place(Key key, JobState.Stage stage, String text, long number, long submittedMicros) {
        static final Comparator<Place> ORDER = (a, b) -> {
            int side = a.text.compareTo(b.text);
            side = side != 0 ? side : Long.compare(a.number, b.number);
            side = side != 0 ? side : Long.compare(a.submittedMicros, b.submittedMicros);
            return side != 0 ? side : a.key.compareTo(b.key);
        };
    }

    static JobQuery everything(Set<JobState> states) {
        return new JobQuery("", "", "", "", "", List.of(), states, Sort.usual, false);
    }

    static JobQuery of(Parameters parameters) {
        String search = parameters.text("search").strip();
        if (search.length() > MAX_SEARCH_LENGTH) {
            throw new InvalidInputException("search: give at most " + MAX_SEARCH_LENGTH + " characters");
        }
        String sort = parameters.text("sort");
        return new JobQuery(
                parameters.namespace(),
                parameters.text("localQueue"),
                parameters.text("clusterQueue"),
                parameters.text("kind").toLowerCase(Locale.ROOT),
                parameters.text("worker"),
                Pattern.compile("\\s+")
                        .splitAsStream(search.toLowerCase(Locale.ROOT))
                        .filter(word -> !word.isEmpty())
                        .distinct()
                        .toList(),
                Pattern.compile(",")
                        .splitAsStream(parameters.text("state"))
                        .filter(state -> !state.isEmpty())
                        .map(state -> Parameters.choice("state", state, JobState.class))
                        .collect(Collectors.toUnmodifiableSet()),
                sort.isEmpty() ? Sort.usual : Parameters.choice("sort", sort.replaceFirst("^-", ""), Sort.class),
                sort.startsWith("-"));
    }

    boolean covers(String other) {
        return namespace.isEmpty() || namespace.equals(other);
    }

    boolean matches(JobSummary job) {
        return covers(job.namespace())
                && (localQueue.isEmpty() || localQueue.equals(job.localQueue()))
                && (clusterQueue.isEmpty() || clusterQueue.equals(job.clusterQueue()))
                && (kind.isEmpty() || kind.equalsIgnoreCase(job.kind()))
                && (worker.isEmpty() || worker.equals(job.worker()))
                && (states.isEmpty()
                        || states.contains(job.state())
                        || states.stream().noneMatch(state -> state.stage == job.state().stage))
                && (words.isEmpty() || hasEveryWord(job));
    }

    private boolean hasEveryWord(JobSummary job) {
        String text = String.join(" ", job.job(), job.workload(), job.namespace(), job.localQueue(), job.clusterQueue())
                .toLowerCase(Locale.ROOT);
        for (String word : words) {
            if (!text.contains(word)) {
                return false;
            }
        }
        return true;
    }

    Place placeOf(Key key, JobSummary job) {
        JobState.Stage stage = job.state().stage;
        Sort by = sort != Sort.usual
                ? sort
                : switch (stage) {
                    case waiting -> Sort.priority;
                    case running -> Sort.started;
                    case finished -> Sort.ended;
                };
        long submitted = micros(job.submittedAt());
        return new Place(
                key,
                stage,
                switch (by) {
                    case name -> job.name();
                    case queue -> job.localQueue();
                    case state -> job.state().name();
                    default -> "";
                },
                switch (by) {
                    case priority -> -(long) job.priority();
                    case submitted -> -submitted;
                    case started -> -micros(job.startedAt());
                    case ended -> -micros(job.endedAt());
                    case usual, name, queue, state -> 0;
                },
                // Conditions have whole seconds, so within one the latest job comes first too.
                by == Sort.started || by == Sort.ended ? -submitted : submitted);
    }

    private static long micros(@Nullable Instant time) {
        return time == null ? 0 : TimeUnit.SECONDS.toMicros(time.getEpochSecond()) + time.getNano() / 1000;
    }
}
