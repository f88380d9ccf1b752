package dev.sluice.api.internal.provisioning;

import java.util.Map;
import java.util.stream.Stream;

/** The names that provisioning reads and writes. */
public final class ProvisioningKeys {
    public static final String CONTROLLER = "kueue.x-k8s.io/provisioning-request";

    /** A job's annotation that starts with this is a parameter of its requests. */
    public static final String PARAMETER_PREFIX = "provreq.kueue.x-k8s.io/";

    /** On a ClusterQueue: {@link #NEXT_FLAVOR}, or {@link #RETRY} as if it were absent. */
    public static final String ON_FAILURE = "sluice.dev/on-provisioning-failure";

    public static final String NEXT_FLAVOR = "NextFlavor";
    public static final String RETRY = "Retry";

    /** On a request: a digest of the reservation and the pods that it was made for. */
    public static final String MADE_FOR = "sluice.dev/made-for";

    /** The autoscaler reads these two on a pod. */
    public static final String CONSUMES = "autoscaling.x-k8s.io/consume-provisioning-request";

    public static final String CLASS_NAME = "autoscaling.x-k8s.io/provisioning-class-name";

    private ProvisioningKeys() {}

    public static Stream<String> parametersAmong(Map<String, String> annotations) {
        return annotations.keySet().stream().filter(key -> key.startsWith(PARAMETER_PREFIX));
    }
}
