package dev.sluice.api.internal;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The marks on a job that was created while Sluice was down. */
public final class OutageKeys {
    /** A label: {@link #HELD} if the admission policy held the job, or {@code kept} if its author had. */
    public static final String UNREVIEWED = Keys.SLUICE_PREFIX + "unreviewed";

    public static final String HELD = "held";

    /** An annotation: why the webhook would have refused the job. */
    public static final String REFUSAL = Keys.SLUICE_PREFIX + "refusal";

    /** An annotation: the resource version that the job was created with, once an edit has changed that. */
    public static final String FIRST_VERSION = Keys.SLUICE_PREFIX + "first-version";

    /** Of the two policies and their bindings. */
    public static final String POLICY = "sluice-outage";

    /** Of MutatingAdmissionPolicy, the preferred one first. */
    public static final List<String> VERSIONS = List.of("v1", "v1beta1");

    private static final String GROUP = "admissionregistration.k8s.io";

    private OutageKeys() {}

    public static ResourceType policies(String version) {
        return new ResourceType(GROUP, version, "MutatingAdmissionPolicy", "mutatingadmissionpolicies");
    }

    /** The bindings and the policies, in whichever version, in an order in which they can be deleted. */
    public static List<ResourceType> parts() {
        var parts = new ArrayList<ResourceType>();
        for (String side : List.of("Mutating", "Validating")) {
            String plural = side.toLowerCase(Locale.ROOT) + "admissionpolic";
            for (String version : side.equals("Mutating") ? VERSIONS : List.of("v1")) {
                parts.add(new ResourceType(GROUP, version, side + "AdmissionPolicyBinding", plural + "ybindings"));
                parts.add(new ResourceType(GROUP, version, side + "AdmissionPolicy", plural + "ies"));
            }
        }
        return parts;
    }
}
