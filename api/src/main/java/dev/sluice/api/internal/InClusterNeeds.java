package dev.sluice.api.internal;

import dev.sluice.api.config.Configuration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** What the manifests cannot do for a configuration, when Sluice runs in the cluster. */
public final class InClusterNeeds {
    private InClusterNeeds() {}

    public static List<String> ofAddresses(Configuration configuration) {
        Configuration.Endpoints endpoints = configuration.endpoints();
        var warnings = new ArrayList<String>();
        var taken = new HashSet<Integer>();
        BiConsumer<String, Configuration.@Nullable Address> check = (field, address) -> {
            if (address != null && !address.host().matches("0\\.0\\.0\\.0|::")) {
                warnings.add(field + ": nothing outside the pod can reach " + address.host() + ". Leave the host out");
            }
            if (address != null && address.port() == 0) {
                warnings.add(field + ": a pod cannot declare port 0. Name a port, or give \"0\" for none");
            } else if (address != null && !taken.add(address.port())) {
                warnings.add(field + ": port " + address.port() + " is used twice, so Sluice will not start");
            }
        };
        check.accept("webhook.host", endpoints.webhook());
        check.accept("visibilityServer.bindAddress", endpoints.visibility());
        check.accept("metrics.bindAddress", endpoints.metrics());
        check.accept("health.healthProbeBindAddress", endpoints.health());
        return warnings;
    }

    public static Optional<String> ofCertificates(Configuration configuration) {
        String namespace = configuration.namespace();
        return Optional.of(configuration.certificates())
                .filter(certificates -> !certificates.managed())
                .map(certificates ->
                        "internalCertManagement: is off. Install with cert-manager (--cert-manager, or certManager in the chart),"
                                + " or put a certificate for sluice-webhook-service." + namespace
                                + ".svc and sluice-visibility-server." + namespace
                                + ".svc in the Secret " + namespace + "/" + certificates.secretName()
                                + " and publish its CA");
    }
}
