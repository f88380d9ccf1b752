package dev.sluice.api.config;

import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.internal.config.TlsSettings;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Everything that the configuration file decides, with defaults applied. A null block is a feature that is off. */
public record Configuration(
        String namespace,
        Endpoints endpoints,
        Certificates certificates,
        Jobs jobs,
        Resources resources,
        Metrics metrics,
        @Nullable RateLimit rateLimit,
        @Nullable PodsReady waitForPodsReady,
        @Nullable List<FairStrategy> fairSharing,
        @Nullable UsageSharing admissionFairSharing,
        Retention retention,
        boolean partialAdmission,
        boolean reclaimablePods,
        Placing placing,
        @Nullable Leadership leadership,
        Set<Gate> gates,
        TlsSettings tls,
        DispatchSettings dispatch) {
    public Configuration(
            String namespace,
            Endpoints endpoints,
            Certificates certificates,
            Jobs jobs,
            Resources resources,
            Metrics metrics,
            @Nullable RateLimit rateLimit,
            @Nullable PodsReady waitForPodsReady,
            @Nullable List<FairStrategy> fairSharing,
            @Nullable UsageSharing admissionFairSharing,
            Retention retention,
            boolean partialAdmission,
            boolean reclaimablePods,
            Placing placing,
            @Nullable Leadership leadership) {
        this(
                namespace,
                endpoints,
                certificates,
                jobs,
                resources,
                metrics,
                rateLimit,
                waitForPodsReady,
                fairSharing,
                admissionFairSharing,
                retention,
                partialAdmission,
                reclaimablePods,
                placing,
                leadership,
                Gate.defaults(),
                TlsSettings.DEFAULT,
                DispatchSettings.DEFAULT);
    }

    public Configuration(
            String namespace,
            Endpoints endpoints,
            Certificates certificates,
            Jobs jobs,
            Resources resources,
            Metrics metrics,
            @Nullable RateLimit rateLimit,
            @Nullable PodsReady waitForPodsReady,
            @Nullable List<FairStrategy> fairSharing,
            @Nullable UsageSharing admissionFairSharing,
            Retention retention,
            boolean partialAdmission,
            boolean reclaimablePods) {
        this(
                namespace,
                endpoints,
                certificates,
                jobs,
                resources,
                metrics,
                rateLimit,
                waitForPodsReady,
                fairSharing,
                admissionFairSharing,
                retention,
                partialAdmission,
                reclaimablePods,
                Placing.DEFAULT,
                null);
    }

    /** A leader stops writing {@code renewDeadline} after its last renewal, and another may take over after {@code leaseDuration}. */
    public record Leadership(Key lease, Duration leaseDuration, Duration renewDeadline, Duration retryPeriod) {}

    /** How pods are placed on a topology, and what happens when their nodes fail. */
    public record Placing(
            boolean balanced,
            boolean leastFreeWhenUnconstrained,
            boolean swapsNodes,
            boolean swapsUnderLivePods,
            boolean requeuesWithoutRoom) {
        public static final Placing DEFAULT = new Placing(false, true, true, true, true);
    }

    public record Address(String host, int port) {}

    /** A null address turns that server off. */
    public record Endpoints(
            Address webhook,
            Address visibility,
            @Nullable Address metrics,
            @Nullable Address health,
            String livenessPath,
            String readinessPath) {}

    /** With {@code managed}, Sluice keeps its own CA in the Secret. Without, it reads the directory. */
    public record Certificates(boolean managed, String secretName, String serviceName, Path directory) {}

    /** {@code external} are the kinds whose Workloads another controller makes. */
    public record Jobs(
            Set<String> frameworks,
            LabelSelector namespaces,
            List<String> labelKeysToCopy,
            List<ResourceType> external,
            boolean withoutQueueName,
            PodOptions pods,
            List<KindDeclaration> declared) {
        public Jobs(
                Set<String> frameworks,
                LabelSelector namespaces,
                List<String> labelKeysToCopy,
                List<ResourceType> external,
                boolean withoutQueueName,
                PodOptions pods) {
            this(frameworks, namespaces, labelKeysToCopy, external, withoutQueueName, pods, List.of());
        }

        public Jobs(Set<String> frameworks, LabelSelector namespaces, List<String> labelKeysToCopy) {
            this(
                    frameworks,
                    namespaces,
                    labelKeysToCopy,
                    List.of(),
                    false,
                    new PodOptions(LabelSelector.EVERYTHING, LabelSelector.EVERYTHING));
        }
    }

    /** Which plain pods may be queued. */
    public record PodOptions(LabelSelector namespaces, LabelSelector pods) {}

    public record Resources(
            List<String> excludedPrefixes,
            List<Transformation> transformations,
            boolean ignoreUndeclared,
            List<DeviceMapping> devices) {
        public Resources(
                List<String> excludedPrefixes, List<Transformation> transformations, boolean ignoreUndeclared) {
            this(excludedPrefixes, transformations, ignoreUndeclared, List.of());
        }
    }

    public enum TransformStrategy {
        Retain,
        Replace
    }

    public record Transformation(
            String input,
            TransformStrategy strategy,
            @Nullable String multiplyBy,
            Map<String, Quantity> outputs) {}

    /** {@code localQueues} selects the LocalQueues that get metrics of their own; null selects none. */
    public record Metrics(
            boolean clusterQueueResources, @Nullable LabelSelector localQueues, List<CustomLabel> customLabels) {
        public Metrics(boolean clusterQueueResources, @Nullable LabelSelector localQueues) {
            this(clusterQueueResources, localQueues, List.of());
        }
    }

    public record RateLimit(double perSecond, int burst) {}

    /**
     * How long pods may take to be ready, and what happens if they take longer.
     *
     * @param unscheduledTimeout zero for none
     * @param maxOnWorkload the longest timeout that a job may ask for, or null if it may ask for none
     */
    public record PodsReady(
            Duration timeout,
            Duration recoveryTimeout,
            boolean blockAdmission,
            boolean keepPlace,
            @Nullable Integer backoffLimit,
            Duration backoffBase,
            Duration backoffMax,
            Duration unscheduledTimeout,
            @Nullable Duration maxOnWorkload) {
        public PodsReady(
                Duration timeout,
                Duration recoveryTimeout,
                boolean blockAdmission,
                boolean keepPlace,
                @Nullable Integer backoffLimit,
                Duration backoffBase,
                Duration backoffMax) {
            this(
                    timeout,
                    recoveryTimeout,
                    blockAdmission,
                    keepPlace,
                    backoffLimit,
                    backoffBase,
                    backoffMax,
                    Duration.ZERO,
                    null);
        }
    }

    public enum FairStrategy {
        LessThanOrEqualToFinalShare,
        LessThanInitialShare
    }

    public record UsageSharing(Duration halfLife, Duration samplingInterval, Map<String, Double> resourceWeights) {}

    /** How long ended Workloads stay. Null keeps them for as long as their jobs. */
    public record Retention(
            @Nullable Duration afterFinished, @Nullable Duration afterDeactivated) {}
}
