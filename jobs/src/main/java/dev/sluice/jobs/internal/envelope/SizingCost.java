package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import java.util.HashSet;
import java.util.Set;

/** What measuring one run has cost so far. A small object can expand without bound, so each step is charged first. */
public final class SizingCost {
    public enum Limit {
        TASKS(TaskGraph.MAX_TASKS, "tasks"),
        TASK_RUNS(10_000, "task runs, counting each combination of a matrix and each turn of a loop"),
        DEPENDENCIES(20_000, "dependencies between tasks"),
        CONTAINERS(20_000, "steps and sidecars"),
        CHARACTERS(8 << 20, "characters of expanded parameters"),
        RESOURCES(32, "distinct resources"),
        POD_SETS(Workload.MAX_POD_SETS, "pod sets, one for each kind of placement among a run's tasks"),
        AFFINITY_TERMS(64, "node affinity terms among tasks that share a volume"),
        REFERENCES(200, "distinct remote references"),
        GRAPH_STEPS(100_000_000, "steps to find which tasks overlap");

        private final long most;
        private final String what;

        Limit(long most, String what) {
            this.most = most;
            this.what = what;
        }

        public void check(long amount) {
            if (amount > most) {
                throw new RunTooLargeException(what, most);
            }
        }
    }

    private final long[] spent = new long[Limit.values().length];
    private final Set<String> resources = new HashSet<>();

    public void count(Set<String> resourceNames) {
        resources.addAll(resourceNames);
        Limit.RESOURCES.check(resources.size());
    }

    @SuppressWarnings("EnumOrdinal") // It is charged in the innermost loops.
    public void charge(Limit limit, long amount) {
        spent[limit.ordinal()] = Amounts.add(spent[limit.ordinal()], amount);
        limit.check(spent[limit.ordinal()]);
    }
}
