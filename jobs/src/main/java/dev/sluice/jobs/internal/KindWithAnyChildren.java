package dev.sluice.jobs.internal;

/** A kind whose author decides what it creates. */
public interface KindWithAnyChildren {}
