package dev.sluice.api.internal;

import java.util.Optional;

/**
 * The entries by which devices stand among a pod's requests. A device counts against a queue and against a node in
 * different ways, so each has its own. No real resource has a space in its name.
 */
public final class DeviceEntries {
    private static final String CHARGE = "charge for ";
    private static final String ROOM = "devices of ";

    private DeviceEntries() {}

    /** Charged as this resource, whatever is excluded or transformed. */
    public static String charge(String resource) {
        return CHARGE + resource;
    }

    /** Takes room on a node, and no quota. */
    public static String room(String what) {
        return ROOM + what;
    }

    public static Optional<String> chargedAs(String entry) {
        return entry.startsWith(CHARGE) ? Optional.of(entry.substring(CHARGE.length())) : Optional.empty();
    }

    public static boolean isEntry(String name) {
        return takesNoRoom(name) || name.startsWith(ROOM);
    }

    public static boolean takesNoRoom(String name) {
        return name.startsWith(CHARGE);
    }
}
