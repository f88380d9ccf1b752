package dev.sluice.api.kueue;

/** Whether a queue admits, and whether it keeps what it has admitted. */
public enum StopPolicy {
    None,
    Hold,
    HoldAndDrain
}
