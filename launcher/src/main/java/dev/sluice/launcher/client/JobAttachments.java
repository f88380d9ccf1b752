package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.launcher.file.Field;
import dev.sluice.launcher.file.Mount;
import dev.sluice.launcher.internal.upload.Archive;
import dev.sluice.launcher.internal.upload.Uploads;
import java.nio.file.Path;
import java.util.Collection;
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
    /** Of a Secret's 1 MiB, this leaves some for what points to large files. */
    private static final int MAX_SECRET_BYTES = 1_030_000;

    final String secretName;
    final Map<String, ObjectNode> claims = new TreeMap<>();
    private final Map<String, byte[]> data = new TreeMap<>();
    private final Map<Archive, String> keys = new HashMap<>();
    private final Map<String, Archive> large = new TreeMap<>();
    private final Caller caller;
    private final Settings settings;
    private final Uploads uploads;

    JobAttachments(Caller caller, Settings settings, Uploads uploads, String secretName) {
        this.caller = caller;
        this.settings = settings;
        this.uploads = uploads;
        this.secretName = secretName;
    }

    /** Returns its key in the Secret. */
    String add(String key, byte[] content, Field place) {
        data.put(key, content);
        place.require(
                bytes() <= MAX_SECRET_BYTES,
                "a job's secrets and its small local files may have 1 MB together. Put large secrets in a Secret of your own");
        return key;
    }

    private long bytes() {
        return data.values().stream().mapToLong(bytes -> bytes.length).sum();
    }

    /** All tasks of a job share them. */
    List<String> addSshKeys(Field place) {
        if (!data.containsKey(SshKeys.PRIVATE)) {
            SshKeys.generate().forEach((key, content) -> add(key, content, place));
        }
        return List.of(SshKeys.PRIVATE, SshKeys.PUBLIC);
    }

    Archive archiveOf(Path source, Mount mount) {
        return InvalidInputException.at(mount.field().place(), () -> uploads.archiveOf(source, mount.excludes()));
    }

    /** Returns its key in the Secret, which holds either the archive or, if it {@link #isLarge}, where to get it. */
    String upload(Archive archive, Field place) {
        return keys.computeIfAbsent(archive, absent -> {
            Optional<byte[]> small = InvalidInputException.at(place.place(), archive::small)
                    .filter(packed -> bytes() + packed.length <= Archive.MAX_SMALL_BYTES);
            if (small.isPresent()) {
                return add("upload-" + data.size() + ".tgz", small.get(), place);
            }
            String key = uploads.reserve(archive);
            large.put(key, archive);
            return key;
        });
    }

    boolean isLarge(String key) {
        return large.containsKey(key);
    }

    boolean hasLargeFiles() {
        return !large.isEmpty();
    }

    /** A bucket is the claim named after it. Only a new bucket can be made, since a claim cannot say which data it stands for. */
    String claimOf(Mount mount, Collection<String> secrets) {
        String bucket = mount.bucket().split("/", 2)[0];
        String name = "bucket-" + bucket.replace('_', '-');
        mount.field()
                .require(
                        Names.isSubdomain(name),
                        "a bucket's name has lower-case letters, digits, dashes, dots and underscores");
        if (!new Volumes(caller).isSharedOrOwn(name)) {
            // The name may have come from a secret.
            String lack = "this bucket cannot be provided: the namespace " + caller.namespace()
                    + " has no PersistentVolumeClaim "
                    + (secrets.stream()
                                    .anyMatch(secret ->
                                            !secret.isEmpty() && mount.bucket().contains(secret))
                            ? "called bucket- and the bucket's name"
                            : name);
            mount.field().require(!mount.existing(), lack + ". Ask an administrator for one that mounts the bucket");
            mount.field()
                    .require(
                            !settings.bucketClass().isEmpty(),
                            lack + ", and the LocalQueue " + settings.queue().name() + " has no annotation "
                                    + Settings.BUCKET_CLASS + " to make one with. Use a volume instead");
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

    /** Large files must have been sent. */
    Optional<ObjectNode> secret() {
        large.forEach((key, archive) -> data.put(key, uploads.sourceOf(archive).getBytes(UTF_8)));
        return data.isEmpty()
                ? Optional.empty()
                : Optional.of(ResourceType.SECRET
                        .named(caller.key(secretName))
                        .put("immutable", true)
                        .set("data", Json.tree(data)));
    }
}
