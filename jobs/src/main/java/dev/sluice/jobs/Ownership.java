package dev.sluice.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds whose quota a job runs on. Children inherit the queue label, so only ownership can tell. */
public final class Ownership {
    public static final int MAX_DEPTH = 10;

    /** Looks up the object that an owner reference names. Empty if nothing has that name. */
    public interface Owners {
        Optional<Meta> find(JobKind kind, Key key, String uid);
    }

    public record Ancestor(JobKind kind, Meta metadata) {}

    private final List<JobKind> enabled;

    public Ownership(List<JobKind> enabled) {
        this.enabled = enabled;
    }

    /** The LocalQueue that a job names, by label or by the older annotation. */
    public static Optional<String> queueName(Meta job) {
        return Stream.of(job.labels(), job.annotations())
                .map(entries -> entries.getOrDefault(Keys.QUEUE_NAME, ""))
                .filter(name -> name != null && !name.isEmpty())
                .findFirst();
    }

    /** The kind of the object's controller, if Sluice queues that kind. */
    public Optional<JobKind> kindOfOwner(Meta object) {
        return object.controller()
                .flatMap(owner ->
                        enabled.stream().filter(kind -> owner.is(kind.type())).findFirst());
    }

    /** The topmost ancestor that is queued. A missing owner or an endless chain is an {@link InvalidInputException}. */
    public Optional<Ancestor> queuedAncestor(Meta job, String namespace, Owners owners) {
        Ancestor topmost = null;
        Meta child = job;
        for (int depth = 0; depth <= MAX_DEPTH; depth++) {
            JobKind kind = kindOfOwner(child).orElse(null);
            if (kind == null) {
                return Optional.ofNullable(topmost);
            }
            Meta.Owner reference = child.controller().orElseThrow();
            child = owners.find(kind, new Key(namespace, requireNonNullElse(reference.name(), "")), reference.uid())
                    .orElseThrow(() -> new InvalidInputException("metadata.ownerReferences: " + reference.kind() + " "
                            + reference.name() + " does not exist"));
            if (!child.uid().equals(reference.uid())) {
                return Optional.ofNullable(topmost);
            }
            if (queueName(child).isPresent()) {
                topmost = new Ancestor(kind, child);
            }
        }
        throw new InvalidInputException(
                "metadata.ownerReferences: the owners form a cycle, or nest more than " + MAX_DEPTH + " deep");
    }
}
