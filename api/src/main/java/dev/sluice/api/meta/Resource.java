package dev.sluice.api.meta;

/** An object of the Kubernetes API. */
public interface Resource {
    Meta metadata();

    default Key key() {
        return metadata().key();
    }
}
