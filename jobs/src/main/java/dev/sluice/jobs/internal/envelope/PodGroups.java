package dev.sluice.jobs.internal.envelope;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Names;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Sorts a run's pods into groups. Pods that share an affinity assistant share a node, and so a group. */
public final class PodGroups {
    private final List<PodGroup> groups = new ArrayList<>();
    private final IdentityHashMap<PodBatch, PodGroup> byBatch = new IdentityHashMap<>();

    /** {@code usual} is for what belongs to no task: the assistant of an unused volume, or a run that has no pods. */
    public PodGroups(ExpandedPipeline run, Set<String> assistants, NodeNeeds ofAssistant, NodeNeeds usual) {
        List<PodBatch> batches = run.batches().toList();
        var shared = new HashMap<String, NodeNeeds>();
        for (PodBatch batch : batches) {
            if (!batch.assistant().isEmpty()) {
                shared.compute(
                        batch.assistant(),
                        (name, so) -> joined(
                                so == null
                                        ? ofAssistant.tolerating(batch.needs().tolerations())
                                        : so,
                                batch));
            }
        }
        var members = new LinkedHashMap<NodeNeeds, List<PodBatch>>();
        batches.forEach(batch -> members.computeIfAbsent(
                        shared.getOrDefault(batch.assistant(), batch.needs()), absent -> new ArrayList<>())
                .add(batch));
        if (members.isEmpty()) {
            members.put(usual, List.of());
        }
        SizingCost.Limit.POD_SETS.check(members.size());
        NodeNeeds first = members.keySet().iterator().next();
        var names = new HashSet<String>();
        members.forEach((needs, own) -> {
            var group = new PodGroup(
                    members.size() == 1 ? PodSet.MAIN : freeName(own.get(0).task(), names),
                    needs,
                    own.stream().map(PodBatch::task).collect(Collectors.toSet()),
                    (int) assistants.stream()
                            .filter(name -> shared.getOrDefault(name, first).equals(needs))
                            .count());
            groups.add(group);
            own.forEach(batch -> byBatch.put(batch, group));
        });
    }

    private static NodeNeeds joined(NodeNeeds others, PodBatch batch) {
        try {
            return others.and(batch.needs());
        } catch (InvalidInputException conflict) {
            throw new InvalidInputException(
                    "task " + batch.task() + " cannot run: Tekton keeps all pods that share " + batch.assistant()
                            + " on one node, whose " + conflict.reason()
                            + ". Give the tasks a volume each, or set coschedule: disabled in Tekton's feature-flags",
                    conflict);
        }
    }

    /** After its first task, which tells a reader of the Workload what it is for. */
    private static String freeName(String task, Set<String> taken) {
        String stem = Names.isDnsLabel(task) && task.length() <= 60 ? task : "tasks";
        String name = stem;
        for (int number = 2; !taken.add(name); number++) {
            name = stem + "-" + number;
        }
        return name;
    }

    List<PodGroup> all() {
        return groups;
    }

    PodGroup of(PodBatch batch) {
        return requireNonNull(byBatch.get(batch));
    }
}
