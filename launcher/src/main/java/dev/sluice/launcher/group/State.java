package dev.sluice.launcher.group;

/** Where a task or a whole group stands. The names are SkyPilot's. */
public enum State {
    INIT,
    PENDING,
    STARTING,
    SETTING_UP,
    RUNNING,
    RECOVERING,
    CANCELLING,
    SUCCEEDED,
    FAILED,
    FAILED_SETUP,
    FAILED_PRECHECKS,
    CANCELLED;

    public boolean isFinal() {
        return compareTo(SUCCEEDED) >= 0;
    }

    public boolean isWaiting() {
        return this == INIT || this == PENDING || this == RECOVERING;
    }
}
