package dev.sluice.api.validation;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.api.kueue.FlavorFungibility;
import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Quantity;
import java.util.HashSet;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Rules for the two kinds that own quota. */
final class QuotaRules {
    private static final int MAX_NAMES = 256;
    private static final int MAX_PAIRS_PER_GROUP = 512;
    private static final Quantity SMALLEST_WEIGHT = Quantity.parse("1n");

    private QuotaRules() {}

    static void check(ClusterQueue.Spec spec, Configuration configuration, Findings findings) {
        checkGroups(spec.resourceGroups(), spec.cohortName() != null, "cohortName", findings);
        checkQueueSizes(spec, findings);
        checkWeight(spec.fairSharing(), configuration.fairSharing() != null, "fairSharing", findings);
        if (spec.namespaceSelector() != null) {
            findings.requireSelector(spec.namespaceSelector(), "spec.namespaceSelector");
        }
        findings.warnIf(
                spec.namespaceSelector() == null,
                "spec.namespaceSelector",
                "is absent, so no namespace may use this queue; {} allows all");
        FlavorFungibility fungibility = spec.flavorFungibility();
        findings.require(
                fungibility.preference() == null
                        || (fungibility.whenCanBorrow() == FlavorFungibility.Search.TryNextFlavor
                                && fungibility.whenCanPreempt() == FlavorFungibility.Search.TryNextFlavor),
                "spec.flavorFungibility.preference",
                "needs whenCanBorrow and whenCanPreempt at TryNextFlavor");
        findings.require(
                spec.preemption().reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never
                        || !spec.preemption().evictsWhileBorrowing(),
                "spec.preemption.borrowWithinCohort.policy",
                "must be Never while reclaimWithinCohort is Never");
        Findings.each(
                spec.checkRules(),
                "spec.admissionChecksStrategy.admissionChecks",
                (rule, path) -> findings.require(
                        spec.flavorNames().containsAll(rule.onFlavors()),
                        path + ".onFlavors",
                        "must name flavors of this queue"));
        findings.warnIf(
                spec.admissionScope() != null
                        && spec.admissionScope().admissionMode()
                                == ClusterQueue.AdmissionMode.UsageBasedAdmissionFairSharing
                        && configuration.admissionFairSharing() == null,
                "spec.admissionScope",
                "has no effect: the configuration has no admissionFairSharing block");
    }

    static void check(Cohort.Spec spec, Configuration configuration, Findings findings) {
        checkGroups(spec.resourceGroups(), spec.parentName() != null, "parentName", findings);
        checkWeight(spec.fairSharing(), configuration.fairSharing() != null, "fairSharing", findings);
    }

    static void checkWeight(@Nullable FairSharing sharing, boolean inEffect, String setting, Findings findings) {
        if (sharing != null) {
            String path = "spec.fairSharing.weight";
            findings.require(
                    sharing.weight().signum() == 0 || sharing.weight().compareTo(SMALLEST_WEIGHT) > 0,
                    path,
                    "must be 0, or more than 1e-9");
            findings.warnIf(!inEffect, path, "has no effect: the configuration has no " + setting + " block");
        }
    }

    private static void checkQueueSizes(ClusterQueue.Spec spec, Findings findings) {
        int resources = spec.resourceGroups().stream()
                .mapToInt(group -> group.coveredResources().size())
                .sum();
        findings.require(
                resources <= MAX_NAMES && spec.flavorNames().size() <= MAX_NAMES,
                "spec.resourceGroups",
                "must have at most " + MAX_NAMES + " flavors and as many resources");
        Findings.each(spec.resourceGroups(), "spec.resourceGroups", (group, path) -> {
            findings.require(
                    group.flavors().size() * group.coveredResources().size() <= MAX_PAIRS_PER_GROUP,
                    path,
                    "must have at most " + MAX_PAIRS_PER_GROUP + " pairs of flavor and resource");
            eachQuota(
                    group,
                    path,
                    (quota, at) -> findings.require(
                            quota.lendingLimit() == null || quota.lendingLimit().compareTo(quota.nominalQuota()) <= 0,
                            at + ".lendingLimit",
                            "must not exceed nominalQuota"));
        });
    }

    private static void checkGroups(
            List<ResourceGroup> groups, boolean hasParent, String parentField, Findings findings) {
        var resources = new HashSet<String>();
        var flavors = new HashSet<String>();
        Findings.each(groups, "spec.resourceGroups", (group, path) -> {
            Findings.each(group.coveredResources(), path + ".coveredResources", (resource, at) -> {
                findings.requireLabelKey(resource, at);
                findings.require(resources.add(resource), at, resource + " is covered twice");
            });
            Findings.each(group.flavors(), path + ".flavors", (flavor, at) -> {
                findings.require(flavors.add(flavor.name()), at + ".name", flavor.name() + " is listed twice");
                findings.require(
                        flavor.resources().stream()
                                .map(ResourceGroup.ResourceQuota::name)
                                .toList()
                                .equals(group.coveredResources()),
                        at + ".resources",
                        "must list coveredResources in the same order: " + group.coveredResources());
            });
            eachQuota(group, path, (quota, at) -> {
                findings.require(quota.nominalQuota().signum() >= 0, at + ".nominalQuota", "must not be negative");
                checkLimit(quota.borrowingLimit(), at + ".borrowingLimit", hasParent, parentField, findings);
                checkLimit(quota.lendingLimit(), at + ".lendingLimit", hasParent, parentField, findings);
            });
        });
    }

    private static void eachQuota(
            ResourceGroup group, String path, BiConsumer<ResourceGroup.ResourceQuota, String> visitor) {
        Findings.each(
                group.flavors(),
                path + ".flavors",
                (flavor, at) -> Findings.each(flavor.resources(), at + ".resources", visitor));
    }

    private static void checkLimit(
            @Nullable Quantity limit, String path, boolean hasParent, String parentField, Findings findings) {
        if (limit != null) {
            findings.require(limit.signum() >= 0, path, "must not be negative");
            findings.require(hasParent, path, "needs spec." + parentField);
        }
    }
}
