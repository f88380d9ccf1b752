package dev.sluice.controller.internal;

import dev.sluice.api.config.Configuration;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.budgets.BudgetFeature;
import dev.sluice.controller.internal.devices.Devices;
import dev.sluice.controller.internal.dispatch.Dispatching;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.history.RunHistoryKeeper;
import dev.sluice.controller.internal.ledger.QuotaEnforcement;
import dev.sluice.controller.internal.outage.DeferredReviews;
import dev.sluice.controller.internal.provisioning.Provisioning;
import dev.sluice.controller.internal.reservations.ReservationKeeper;
import dev.sluice.controller.internal.runs.RunFeature;
import dev.sluice.controller.internal.setaside.SetAsideReporter;
import dev.sluice.controller.internal.setaside.UnqueuedJobs;
import dev.sluice.controller.internal.trainer.TrainJobs;
import dev.sluice.controller.internal.workers.ManagerLeases;
import dev.sluice.controller.internal.workers.WorkerLink;
import java.util.List;

/** The one place that names the features. */
public final class Features {
    private Features() {}

    public static List<Feature> all(Configuration configuration, Cluster cluster) {
        return all(configuration, cluster, WorkerLink.Connector.NONE);
    }

    public static List<Feature> all(Configuration configuration, Cluster cluster, WorkerLink.Connector workers) {
        var devices = new Devices(configuration, cluster);
        return List.of(
                // First, since the others count by the rules that it finds.
                devices,
                new RunFeature(configuration, cluster),
                new TrainJobs(cluster),
                new Dispatching(configuration, cluster, workers),
                new ManagerLeases(configuration, cluster),
                new QuotaEnforcement(configuration, cluster, devices),
                new Provisioning(cluster),
                new BudgetFeature(cluster),
                new ReservationKeeper(cluster),
                new RunHistoryKeeper(cluster),
                new DeferredReviews(cluster),
                new UnqueuedJobs(cluster),
                new SetAsideReporter(cluster));
    }
}
