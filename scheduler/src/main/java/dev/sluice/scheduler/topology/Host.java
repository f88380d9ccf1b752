package dev.sluice.scheduler.topology;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Taint;
import java.util.List;
import java.util.Map;

/** A node. Pods are placed on it only while it is {@code open}. */
public record Host(
        String name, Map<String, String> labels, List<Taint> taints, Map<String, Long> allocatable, boolean open) {
    /** Assignments name a node by this label, which need not be its name. */
    public String hostname() {
        return labels.getOrDefault(Keys.HOSTNAME, name);
    }
}
