package dev.sluice.controller.internal.provisioning;

import dev.sluice.api.internal.provisioning.ProvisioningRequestConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Finds each provisioning check's configuration, and reports in the check's status whether it can run. */
final class CheckActivator {
    private static final String ACTIVE = "The admission check is active";

    private final Cluster cluster;
    private final LoopServices loop;
    private final Store<ProvisioningRequestConfig> configs;
    private final Store<ProvisioningRequest> requests;
    private final Planner planner = this::plan;

    CheckActivator(Cluster cluster, LoopServices loop, Store<ProvisioningRequest> requests) {
        this.cluster = cluster;
        this.loop = loop;
        this.requests = requests;
        configs = cluster.watch(
                Kind.PROVISIONING_REQUEST_CONFIG.type(),
                Map.of(),
                json -> Json.decode(json, ProvisioningRequestConfig.class));
    }

    /** The listener hears of whatever may change a check's configuration. */
    void start(Runnable listener) {
        Runnable changed = () -> {
            cluster.admissionChecks.all().stream()
                    .filter(AdmissionCheck::provisionsNodes)
                    .forEach(check -> loop.writes().mark(planner, check.key()));
            listener.run();
        };
        configs.subscribe((key, before, after) -> changed.run());
        cluster.admissionChecks.subscribe((key, before, after) -> changed.run());
        requests.whenSightChanges(changed);
    }

    /** Without the autoscaler's CRD, the controller's name is free for another to serve. */
    boolean isOurs(String name) {
        AdmissionCheck check = cluster.admissionChecks.get(name);
        return check != null && check.provisionsNodes() && !requests.isOutOfSight();
    }

    /** A reference that leads to none is an {@link InvalidInputException}. */
    ProvisioningRequestConfig.Spec configOf(String name) {
        AdmissionCheck.Parameters reference = Optional.ofNullable(cluster.admissionChecks.get(name))
                .map(AdmissionCheck::spec)
                .map(AdmissionCheck.Spec::parameters)
                .filter(given -> Kind.GROUP.equals(given.apiGroup())
                        && configs.type().kind().equals(given.kind()))
                .orElseThrow(() -> new InvalidInputException(
                        "spec.parameters must name a ProvisioningRequestConfig, with the apiGroup " + Kind.GROUP));
        return Optional.ofNullable(configs.get(reference.name()))
                .map(ProvisioningRequestConfig::spec)
                .orElseThrow(() -> new InvalidInputException(
                        "ProvisioningRequestConfig " + reference.name() + " doesn't exist, or has no spec"));
    }

    private Optional<Write> plan(Key key) {
        AdmissionCheck check = cluster.admissionChecks.get(key);
        if (check == null || !check.provisionsNodes()) {
            return Optional.empty();
        }
        List<Condition> conditions =
                check.status() == null ? List.of() : check.status().conditions();
        Optional<Condition> stored = Condition.find(conditions, Conditions.ACTIVE);
        if (requests.isOutOfSight()
                && stored.filter(other -> other.holds() && !other.message().equals(ACTIVE))
                        .isPresent()) {
            return Optional.empty();
        }
        Condition due = conditionOf(check);
        return stored.filter(old ->
                                old.status() == due.status() && old.message().equals(due.message()))
                        .isPresent()
                ? Optional.empty()
                : Optional.of(Write.status(
                        Urgency.INTAKE,
                        cluster.admissionChecks,
                        check.metadata(),
                        new AdmissionCheck.Status(due.setIn(conditions))));
    }

    private Condition conditionOf(AdmissionCheck check) {
        try {
            var unused = configOf(check.key().name());
        } catch (InvalidInputException bad) {
            return condition(check, "BadParametersRef", bad.reason());
        }
        return requests.isOutOfSight()
                ? condition(
                        check,
                        "ProvisioningRequestsNotServed",
                        "The autoscaler's CRD provisioningrequests.autoscaling.x-k8s.io is not served in v1, or Sluice may not read it")
                : condition(check, Conditions.ACTIVE, ACTIVE);
    }

    private Condition condition(AdmissionCheck check, String reason, String message) {
        return Condition.of(
                Conditions.ACTIVE,
                reason.equals(Conditions.ACTIVE),
                reason,
                message,
                check.metadata().generation(),
                loop.timers().now());
    }
}
