package dev.sluice.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.util.ArrayList;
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

    public record Ancestor(JobKind kind, Meta metadata) {
        public JobKind.Control control() {
            return kind.control(metadata);
        }
    }

    private final List<JobKind> known;
    private final List<JobKind> enabled;
    private final boolean withoutQueueName;

    public Ownership(List<JobKind> enabled) {
        this(enabled, enabled, false);
    }

    /** A chain of owners passes through every {@code known} kind, though only {@code enabled} ones are queued here. */
    public Ownership(List<JobKind> known, List<JobKind> enabled, boolean withoutQueueName) {
        this.known = known;
        this.enabled = enabled;
        this.withoutQueueName = withoutQueueName;
    }

    public List<JobKind> knownKinds() {
        return known;
    }

    public boolean isEnabled(JobKind kind) {
        return enabled.contains(kind);
    }

    /** The LocalQueue that a job names, by label or by the older annotation. */
    public static Optional<String> queueName(Meta job) {
        return Stream.of(job.labels(), job.annotations())
                .map(entries -> entries.getOrDefault(Keys.QUEUE_NAME, ""))
                .filter(name -> name != null && !name.isEmpty())
                .findFirst();
    }

    /** Whether a job that has no queued ancestor must wait for quota. */
    public boolean needsQueue(Meta job) {
        return withoutQueueName || queueName(job).isPresent();
    }

    /** The kind of the object's controller, if Sluice knows that kind. */
    public Optional<JobKind> kindOfOwner(Meta object) {
        return object.controller().flatMap(this::kindOf);
    }

    public Optional<JobKind> kindOf(Meta.Owner reference) {
        return known.stream().filter(kind -> reference.is(kind.type())).findFirst();
    }

    /** Whether someone, be it Sluice or an external controller, makes Workloads for this kind. */
    public boolean isIntegrated(JobKind kind) {
        return isEnabled(kind) || (kind instanceof ForeignKind foreign && foreign.hasWorkloads());
    }

    /** The topmost ancestor that is queued. A missing owner or an endless chain is an {@link InvalidInputException}. */
    public Optional<Ancestor> queuedAncestor(Meta job, String namespace, Owners owners) {
        return topmostQueued(ancestors(job, namespace, owners));
    }

    public Optional<Ancestor> topmostQueued(List<Ancestor> ancestors) {
        return ancestors.stream().filter(this::holdsQuota).reduce((lower, higher) -> higher);
    }

    private boolean holdsQuota(Ancestor ancestor) {
        return isIntegrated(ancestor.kind)
                && needsQueue(ancestor.metadata)
                && ancestor.control() != JobKind.Control.CHILDREN;
    }

    /** The controllers above an object, nearest first, up to an unknown kind or a name that was reused. */
    public List<Ancestor> ancestors(Meta job, String namespace, Owners owners) {
        var ancestors = new ArrayList<Ancestor>();
        Meta child = job;
        while (ancestors.size() <= MAX_DEPTH) {
            JobKind kind = kindOfOwner(child).orElse(null);
            if (kind == null) {
                return ancestors;
            }
            Meta.Owner reference = child.controller().orElseThrow();
            child = owners.find(kind, new Key(namespace, requireNonNullElse(reference.name(), "")), reference.uid())
                    .orElseThrow(() -> new InvalidInputException("metadata.ownerReferences: " + reference.kind() + " "
                            + reference.name() + " does not exist"));
            if (!child.uid().equals(reference.uid())) {
                return ancestors;
            }
            ancestors.add(new Ancestor(kind, child));
        }
        throw new InvalidInputException(
                "metadata.ownerReferences: the owners form a cycle, or nest more than " + MAX_DEPTH + " deep");
    }
}
