package dev.sluice.launcher.internal.upload;

import dev.sluice.api.meta.Key;

/** Where an {@link UploadServer} runs. An empty {@code storageClass} is the cluster's default. */
public record ServerSettings(Key localQueue, String image, String storageClass) {}
