package dev.sluice.launcher.client;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Request;
import dev.sluice.launcher.group.Marks;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A user's named PersistentVolumeClaims. */
public record Volumes(Caller caller) {
    public record Volume(
            String id,
            String name,
            String size,
            String storageClass,
            List<String> accessModes,
            String status,
            Instant createdAt,
            String user,
            String claim) {
        static Volume of(JsonNode claim) {
            Meta metadata = Meta.of(claim);
            return new Volume(
                    metadata.labels().getOrDefault(Marks.ID, ""),
                    metadata.labels().getOrDefault(Marks.VOLUME, ""),
                    Json.textAt(claim, "/spec/resources/requests/storage"),
                    Json.textAt(claim, "/spec/storageClassName"),
                    Json.texts(claim.at("/spec/accessModes")),
                    claim.at("/status/phase").asString("Pending"),
                    metadata.creationTimestamp(),
                    metadata.annotation(Marks.USER),
                    metadata.name());
        }
    }

    private static final List<String> MODES = List.of("ReadWriteOnce", "ReadWriteMany", "ReadOnlyMany");

    /** An empty {@code storageClass} is the cluster's default. */
    public Volume create(String name, String size, String storageClass, List<String> modes) {
        if (name.isEmpty() || !Names.isLabelValue(name)) {
            throw new InvalidInputException(
                    "a volume's name has at most 63 letters, digits, dashes, dots and underscores");
        }
        if (!size.matches(".*[KMGTPEki]") || Quantity.parse(size).signum() <= 0) {
            throw new InvalidInputException("a volume's size needs a unit, as in 10Gi");
        }
        if (!MODES.containsAll(modes)) {
            throw new InvalidInputException("the access modes are " + String.join(", ", MODES));
        }
        if (named(name).isPresent()) {
            throw new InvalidInputException("you have a volume called " + name + " already");
        }
        ObjectNode claim = withSpec(
                caller.newObject(ResourceType.CLAIM, name, Caller.newId()),
                size,
                storageClass,
                modes.isEmpty() ? MODES.subList(0, 1) : modes);
        claim.withObject("/metadata/labels").put(Marks.VOLUME, name);
        return Volume.of(caller.create(ResourceType.CLAIM, claim, false));
    }

    static ObjectNode withSpec(ObjectNode claim, String size, String storageClass, List<String> modes) {
        ObjectNode spec = claim.putObject("spec").set("accessModes", Json.tree(modes));
        spec.withObject("/resources/requests").put("storage", size);
        if (!storageClass.isEmpty()) {
            spec.put("storageClassName", storageClass);
        }
        return claim;
    }

    /** One that is being deleted is left out, though a finished pod may keep its claim for a while. */
    public List<Volume> list(boolean ofAllUsers) {
        return caller.list(ResourceType.CLAIM, ofAllUsers).stream()
                .filter(Volumes::isUsable)
                .map(Volume::of)
                .filter(volume -> !volume.name.isEmpty())
                .toList();
    }

    private static boolean isUsable(JsonNode claim) {
        return !Meta.of(claim).deleting();
    }

    private Optional<Volume> named(String name) {
        return list(false).stream().filter(volume -> volume.name.equals(name)).findFirst();
    }

    public Optional<Volume> byId(String id) {
        return caller.findById(ResourceType.CLAIM, id).filter(Volumes::isUsable).map(Volume::of);
    }

    public Volume find(String idOrName) {
        return byId(idOrName)
                .or(() -> named(idOrName))
                .orElseThrow(() -> new InvalidInputException(
                        "you have no volume \"" + idOrName + "\" in the namespace " + caller.namespace()));
    }

    public void delete(Volume volume) {
        caller.client()
                .call(new Request(
                        "DELETE",
                        ResourceType.CLAIM.path(caller.key(volume.claim)),
                        "application/json",
                        Json.object("v1", "DeleteOptions")));
    }

    /** The user's volume of that name, or else a claim of that name that is no other user's volume. */
    Optional<String> claimOf(String name) {
        return named(name).map(Volume::claim).or(() -> Optional.of(name).filter(this::isSharedOrOwn));
    }

    boolean isSharedOrOwn(String claim) {
        return Names.isSubdomain(claim)
                && caller.client()
                        .find(ResourceType.CLAIM.path(caller.key(claim)))
                        .filter(Volumes::isUsable)
                        .map(Meta::of)
                        .filter(found -> !found.labels().containsKey(Marks.USER) || caller.owns(found))
                        .isPresent();
    }
}
