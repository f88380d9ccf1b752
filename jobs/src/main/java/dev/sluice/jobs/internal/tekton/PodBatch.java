package dev.sluice.jobs.internal.tekton;

import java.util.Map;

/**
 * The pods of one task that are alike.
 *
 * @param amounts what each asks for, with 1 of the resource {@code pods}
 * @param left how many have yet to end
 * @param assistant the volume whose affinity assistant they must share a node with, or the empty string
 */
record PodBatch(String task, NodeNeeds needs, Map<String, Long> amounts, long left, String assistant) {}
