package dev.sluice.scheduler.topology;

import dev.sluice.scheduler.request.Footprint;

/** An unmanaged pod. A pod on a node that no assignment accounts for. */
public record Tenant(String node, Footprint pod) {}
