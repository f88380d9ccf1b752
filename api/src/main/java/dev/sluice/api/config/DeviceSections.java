package dev.sluice.api.config;

import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.meta.Names;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** The entries of {@code resources.deviceClassMappings}. */
final class DeviceSections {
    private DeviceSections() {}

    static List<DeviceMapping> read(Section resources) {
        var mappings = new ArrayList<DeviceMapping>();
        for (Section entry : resources.sections("deviceClassMappings")) {
            List<Section> sources = entry.sections("sources");
            var mapping = new DeviceMapping(
                    entry.text("name").orElse(""),
                    entry.texts("deviceClassNames").stream().distinct().toList(),
                    sources.stream().flatMap(source -> counter(source).stream()).toList());
            entry.require(Names.isLabelKey(mapping.name()), "name", "must name a resource, such as example.com/gpu");
            entry.require(
                    !List.of("cpu", "memory", "pods").contains(mapping.name()), "name", "cannot be " + mapping.name());
            entry.require(
                    !mapping.classes().isEmpty() && mapping.classes().stream().allMatch(Names::isSubdomain),
                    "deviceClassNames",
                    "must list the names of DeviceClasses");
            for (DeviceMapping earlier : mappings) {
                entry.require(!earlier.name().equals(mapping.name()), "name", mapping.name() + " is mapped twice");
                entry.require(
                        Collections.disjoint(earlier.classes(), mapping.classes()) || countApart(earlier, mapping),
                        "deviceClassNames",
                        "shares a class with " + earlier.name() + ", which only mappings of different counters may");
            }
            // Left out, its classes are unmapped, so their claims wait and are not charged too little.
            if (mapping.counters().size() == sources.size()) {
                mappings.add(mapping);
            }
        }
        return List.copyOf(mappings);
    }

    private static boolean countApart(DeviceMapping one, DeviceMapping other) {
        return !one.counters().isEmpty()
                && !other.counters().isEmpty()
                && one.counters().stream()
                        .noneMatch(own -> other.counters().stream()
                                .anyMatch(theirs -> own.name().equals(theirs.name())
                                        && own.driver().equals(theirs.driver())));
    }

    private static Optional<DeviceMapping.Counter> counter(Section source) {
        source.lacks("capacity", "Sluice cannot count shares of a device, so claims of these classes will wait");
        source.require(source.has("counter") != source.has("capacity"), "counter", "give either this or capacity");
        Section counter = source.section("counter");
        var read = new DeviceMapping.Counter(
                counter.text("name").orElse(""),
                counter.text("driver").orElse(""),
                counter.section("deviceSelector")
                        .section("cel")
                        .text("expression")
                        .orElse(""));
        counter.require(!counter.present() || !read.name().isEmpty(), "name", "is required");
        counter.require(!counter.present() || !read.driver().isEmpty(), "driver", "is required");
        return Optional.of(read).filter(any -> counter.present());
    }
}
