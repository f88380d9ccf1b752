package dev.sluice.api.validation;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.PodSet.SliceConstraint;
import dev.sluice.api.kueue.PodSet.TopologyRequest;
import dev.sluice.api.meta.Names;
import java.util.List;
import java.util.stream.Stream;

/** The rules for topology requests that hold on every Topology. The webhook refuses by them, and the engine explains. */
public final class LayoutRules {
    private static final int MAX_LAYERS = 3;

    private LayoutRules() {}

    /** All that is wrong with these pod sets' requests. */
    public static List<String> flaws(List<PodSet> podSets) {
        var findings = new Findings();
        podSets.forEach(podSet -> {
            checkRequest(podSet, findings);
            checkGroup(podSet, podSets, findings);
        });
        return findings.errors();
    }

    private static String pathOf(PodSet podSet) {
        return "pod set " + podSet.name();
    }

    /** The rules that need neither the count nor the other pod sets, which one pod of a group does not show. */
    public static void checkRequest(PodSet podSet, Findings findings) {
        TopologyRequest request = podSet.topologyRequest();
        if (request == null) {
            return;
        }
        String path = pathOf(podSet);
        findings.require(
                Stream.of(
                                        request.required() != null,
                                        request.preferred() != null,
                                        requireNonNullElse(request.unconstrained(), false))
                                .filter(given -> given)
                                .count()
                        <= 1,
                path,
                "a topology can be required, preferred or unconstrained, but only one of these");
        findings.require(
                (request.podSetSliceRequiredTopology() == null) == (request.podSetSliceSize() == null),
                path,
                "a slice's level and its size must be given together");
        findings.require(
                request.podSetSliceRequiredTopology() == null
                        || request.podsetSliceRequiredTopologyConstraints().isEmpty(),
                path,
                "give either a slice's level and size, or a list of slice constraints");
        Layout layout = Layout.of(podSet);
        findings.require(
                layout.layers().size() <= MAX_LAYERS, path, "has more than " + MAX_LAYERS + " slice constraints");
        Stream.concat(
                        Stream.ofNullable(layout.level()),
                        layout.layers().stream().map(SliceConstraint::topology))
                .forEach(level -> findings.require(
                        level != null && Names.isLabelKey(level) && level.length() <= 63,
                        path,
                        "the level \"" + level + "\" is not a node label's key of at most 63 characters"));
        int outer = 0;
        for (SliceConstraint layer : layout.layers()) {
            findings.require(
                    layer.size() > 0 && outer % layer.size() == 0,
                    path,
                    "the slice size " + layer.size()
                            + (layer.size() > 0 ? " does not divide the one before it, " + outer : " is not positive"));
            outer = layer.size();
        }
    }

    /** A group that names no level only shares flavors. */
    private static void checkGroup(PodSet podSet, List<PodSet> all, Findings findings) {
        String group = podSet.group();
        Layout layout = Layout.of(podSet);
        if (group == null || !layout.explicit()) {
            return;
        }
        List<PodSet> members =
                all.stream().filter(other -> group.equals(other.group())).toList();
        findings.require(
                members.size() == 2 && members.stream().anyMatch(member -> member.count() == 1),
                pathOf(podSet),
                "the group \"" + group + "\" needs exactly two pod sets, one of them with a single pod");
        findings.require(
                layout.level() != null
                        && members.stream()
                                .map(Layout::of)
                                .allMatch(other -> other.mode() == layout.mode()
                                        && layout.level().equals(other.level())),
                pathOf(podSet),
                "both pod sets of the group \"" + group + "\" must require, or both prefer, the same level");
        findings.require(
                layout.exclusive() == null, pathOf(podSet), "a pod set in a group cannot have exclusive placement");
    }
}
