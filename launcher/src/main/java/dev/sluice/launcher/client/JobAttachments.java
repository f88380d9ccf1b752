package dev.sluice.launcher.client;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.launcher.file.Field;
import dev.sluice.launcher.file.Mount;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tools.jackson.databind.node.ObjectNode;

/** What a job needs created beside its TaskGroup: one Secret of its secrets and local files, and claims for new buckets. */
final class JobAttachments {
    static final String MOUNTED_AT = "/sluice/files";
    private static final String BUCKET_SIZE = "100Gi";

    final String secretName;
    final Map<String, ObjectNode> claims = new TreeMap<>();
    private final Map<String, byte[]> data = new TreeMap<>();
    private final Map<Path, String> uploads = new HashMap<>();
    private final Caller caller;
    private final Settings settings;

    JobAttachments(Caller caller, Settings settings, String secretName) {
        this.caller = caller;
        this.settings = settings;
        this.secretName = secretName;
    }

    /** Returns its key in the Secret. */
    String add(String key, byte[] content, Field place) {
        data.put(key, content);
        place.require(
                data.values().stream().mapToLong(bytes -> bytes.length).sum() <= Upload.MAX_PACKED_BYTES,
                Upload.TOO_LARGE);
        return key;
    }

    String upload(Path source, Field place) {
        return uploads.computeIfAbsent(
                source,
                absent -> add(
                        "upload-" + data.size() + ".tgz",
                        InvalidInputException.at(place.place(), () -> Upload.pack(source)),
                        place));
    }

    /** A bucket is the claim named after it. Only a new bucket can be made, since a claim cannot say which data it stands for. */
    String claimOf(Mount mount) {
        String bucket = mount.bucket().split("/", 2)[0];
        String name = "bucket-" + bucket.replace('_', '-');
        mount.field()
                .require(
                        Names.isSubdomain(name),
                        "a bucket's name has lower-case letters, digits, dashes, dots and underscores");
        if (!new Volumes(caller).isSharedOrOwn(name)) {
            mount.field()
                    .require(
                            !mount.existing(),
                            "this bucket cannot be provided: the namespace has no PersistentVolumeClaim for it, which would be called bucket- and the bucket's name");
            mount.field()
                    .require(
                            !settings.bucketClass().isEmpty(),
                            "this bucket cannot be provided: the LocalQueue "
                                    + settings.queue().name() + " has no annotation " + Settings.BUCKET_CLASS
                                    + ". Use a volume instead");
            claims.put(
                    name,
                    Volumes.withSpec(
                            ResourceType.CLAIM.named(caller.key(name)),
                            BUCKET_SIZE,
                            settings.bucketClass(),
                            List.of("ReadWriteMany")));
        }
        return name;
    }

    String claimOf(Field volume) {
        return new Volumes(caller)
                .claimOf(volume.text())
                .orElseThrow(() -> volume.refusal("you have no volume \"" + volume.text()
                        + "\". Make it with: sluice volumes create " + volume.text() + " 10Gi"));
    }

    Optional<ObjectNode> secret() {
        return data.isEmpty()
                ? Optional.empty()
                : Optional.of(ResourceType.SECRET
                        .named(caller.key(secretName))
                        .put("immutable", true)
                        .set("data", Json.tree(data)));
    }
}
