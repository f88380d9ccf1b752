package dev.sluice.console.internal.workers;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.registry.Handovers;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.List;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What a manager's account may do on a worker. */
final class WorkerRights {
    private WorkerRights() {}

    static ArrayNode inTheCluster(Configuration manager) {
        ArrayNode rules = Json.array();
        String visibility = "visibility." + Kind.GROUP;
        add(rules, Kind.GROUP, "workloads", "get list watch create patch delete");
        add(rules, Kind.GROUP, "workloads/status", "patch");
        add(rules, Kind.GROUP, "clusterqueues localqueues", "list watch");
        add(rules, visibility, "localqueues/pendingworkloads workloads/position", "get");
        add(rules, visibility, "localqueues/trial", "create");
        add(rules, "", "pods", "list watch");
        add(rules, "", "pods/log", "get");
        List<JobKind> kinds =
                Handovers.kindsUnder(manager, KindRegistry.of(manager).ownership());
        kinds.forEach(
                kind -> add(rules, kind.type().group(), kind.type().plural(), "get list watch create patch delete"));
        if (kinds.contains(JobKinds.TASK_GROUP)) {
            // A TaskGroup's author must be allowed what the launcher creates for it.
            add(rules, "", "pods secrets services", "create");
        }
        return rules;
    }

    /** The right to create cannot be limited by name. */
    static ArrayNode inTheQueuesNamespace(Configuration manager) {
        ArrayNode rules = Json.array();
        add(rules, DispatchKeys.LEASE.group(), "leases", "create");
        add(rules, DispatchKeys.LEASE.group(), "leases", "get update")
                .putArray("resourceNames")
                .add(DispatchKeys.leaseName(manager.dispatch().origin()));
        return rules;
    }

    static ArrayNode forTaskSecretsOnTheManager() {
        ArrayNode rules = Json.array();
        add(rules, "", "secrets", "get");
        return rules;
    }

    private static ObjectNode add(ArrayNode rules, String group, String resources, String verbs) {
        ObjectNode rule = rules.addObject();
        rule.putArray("apiGroups").add(group);
        return rule.set("resources", Json.tree(resources.split(" ", -1))).set("verbs", Json.tree(verbs.split(" ", -1)));
    }
}
