package dev.sluice.jobs.internal.envelope;

import java.util.Set;

/**
 * The pods of a run that need the same nodes, and so form one pod set.
 *
 * @param tasks the names of the tasks that have such pods
 * @param assistants how many affinity assistants belong to it
 */
public record PodGroup(String name, NodeNeeds needs, Set<String> tasks, int assistants) {}
