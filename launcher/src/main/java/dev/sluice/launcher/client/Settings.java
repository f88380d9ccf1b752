package dev.sluice.launcher.client;

import dev.sluice.api.meta.Meta;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.internal.upload.ServerSettings;
import java.util.Arrays;
import java.util.stream.Stream;

/** What an administrator has said, in annotations on a LocalQueue, about the tasks that are launched into it. */
record Settings(Meta queue) {
    static final String BUCKET_CLASS = Marks.named("bucket-storage-class");

    private static final String PYTHON = "python:3.13-slim";

    private String get(String name, String absent) {
        return queue.annotations().getOrDefault(Marks.named(name), absent);
    }

    String image() {
        return get("image", PYTHON);
    }

    ServerSettings uploadServer() {
        return new ServerSettings(queue.key(), get("upload-image", PYTHON), get("upload-storage-class", ""));
    }

    String bucketClass() {
        return queue.annotation(BUCKET_CLASS);
    }

    /** Empty if nodes do not tell their models apart. */
    String modelLabel() {
        return get("accelerator-label", "skypilot.co/accelerator");
    }

    Stream<String> labelValuesOf(String model) {
        return Arrays.stream(get("accelerator." + model, model).split(",", -1)).map(String::strip);
    }
}
