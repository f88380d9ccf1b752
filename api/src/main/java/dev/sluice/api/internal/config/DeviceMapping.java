package dev.sluice.api.internal.config;

import java.util.List;

/** The resource as which the devices of some classes are charged. With no counters, each device is 1 of it. */
public record DeviceMapping(String name, List<String> classes, List<Counter> counters) {
    /** What a driver says that each partition of a device takes of it. An empty {@code selector} takes any device. */
    public record Counter(String name, String driver, String selector) {}
}
