package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.PodSet.SliceConstraint;
import dev.sluice.api.kueue.PodSet.TopologyRequest;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a pod set wants to lie on the topology.
 *
 * @param level the node label that is required or preferred
 * @param layers the slices, outermost first
 * @param exclusive the level at which each Job of a JobSet has a domain to itself, and the size of a Job
 */
public record Layout(
        Mode mode,
        @Nullable String level,
        List<SliceConstraint> layers,
        boolean balanced,
        @Nullable SliceConstraint exclusive) {
    public static final Layout IMPLIED = new Layout(Mode.IMPLIED, null, List.of(), false, null);

    public enum Mode {
        REQUIRED,
        PREFERRED,
        UNCONSTRAINED,
        /** Nothing was asked for. The pods are placed only in a queue that has no plain flavor. */
        IMPLIED
    }

    /** Reads a request without judging it. */
    public static Layout of(PodSet podSet) {
        TopologyRequest request = podSet.topologyRequest();
        if (request == null) {
            return IMPLIED;
        }
        List<SliceConstraint> layers = request.podSetSliceRequiredTopology() == null
                        || request.podSetSliceSize() == null
                ? request.podsetSliceRequiredTopologyConstraints()
                : List.of(new SliceConstraint(request.podSetSliceRequiredTopology(), request.podSetSliceSize()));
        Mode mode;
        if (request.required() != null) {
            mode = Mode.REQUIRED;
        } else if (request.preferred() != null) {
            mode = Mode.PREFERRED;
        } else {
            mode = requireNonNullElse(request.unconstrained(), false) || !layers.isEmpty()
                    ? Mode.UNCONSTRAINED
                    : Mode.IMPLIED;
        }
        String exclusive = podSet.annotation(Keys.EXCLUSIVE_TOPOLOGY);
        var layout = new Layout(
                mode,
                request.required() != null ? request.required() : request.preferred(),
                layers,
                podSet.annotation(Keys.PLACEMENT).equals(Keys.BALANCED),
                exclusive.isEmpty() ? null : new SliceConstraint(exclusive, Math.max(1, podSet.subGroupSize())));
        return layout.equals(IMPLIED) ? IMPLIED : layout;
    }

    public boolean explicit() {
        return mode != Mode.IMPLIED;
    }

    /** The layers, with the Jobs that have a domain to themselves among them, in the order of these levels. */
    public List<SliceConstraint> layersAlong(List<String> levels) {
        if (exclusive == null) {
            return layers;
        }
        SliceConstraint job = exclusive;
        return Stream.concat(
                        // A Job in one domain keeps any smaller slice in one too.
                        layers.stream()
                                .filter(layer ->
                                        !layer.topology().equals(job.topology()) || job.size() % layer.size() != 0),
                        Stream.of(job))
                .sorted(Comparator.comparingInt(layer -> levels.indexOf(layer.topology())))
                .toList();
    }

    /** Why a topology with these levels cannot serve, if it cannot. */
    public Optional<String> objectionTo(List<String> levels) {
        List<SliceConstraint> all = layersAlong(levels);
        Optional<String> missing = Stream.concat(
                        Stream.ofNullable(level), all.stream().map(SliceConstraint::topology))
                .filter(name -> !levels.contains(name))
                .findFirst();
        if (missing.isPresent()) {
            return Optional.of("has no level \"" + missing.get() + "\", only " + String.join(", ", levels));
        }
        if (level != null && !all.isEmpty() && levels.indexOf(all.get(0).topology()) < levels.indexOf(level)) {
            return Optional.of("has the slice level \"" + all.get(0).topology() + "\" above \"" + level + "\"");
        }
        for (List<SliceConstraint> nested : List.of(layers, all)) {
            for (int i = 1; i < nested.size(); i++) {
                SliceConstraint outer = nested.get(i - 1);
                SliceConstraint inner = nested.get(i);
                if (levels.indexOf(inner.topology()) <= levels.indexOf(outer.topology())
                        || outer.size() % inner.size() != 0) {
                    return Optional.of("cannot nest slices of %d in \"%s\" inside slices of %d in \"%s\""
                            .formatted(inner.size(), inner.topology(), outer.size(), outer.topology()));
                }
            }
        }
        return Optional.empty();
    }
}
