package dev.sluice.controller.internal.isolation;

import io.micrometer.core.instrument.Tags;
import java.util.Map;

/** Every series of one gauge. */
public record Gauges(String name, Map<Tags, ? extends Number> series) {}
