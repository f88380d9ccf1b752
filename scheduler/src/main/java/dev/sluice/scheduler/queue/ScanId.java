package dev.sluice.scheduler.queue;

/** One walk through flavors: a pod set, and a resource group by its first resource. */
public record ScanId(String podSet, String resource) {}
