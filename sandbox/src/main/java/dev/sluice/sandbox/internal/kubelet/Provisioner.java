package dev.sluice.sandbox.internal.kubelet;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.sandbox.internal.process.Workspace;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Gives every claim a volume, whatever its class. The data is in a folder named after the claim's UID, and goes with the claim. */
record Provisioner(ApiClient client, Workspace workspace) {
    private static final ResourceType VOLUME = new ResourceType("", "v1", "PersistentVolume", "persistentvolumes");

    void claimChanged(JsonNode claim, boolean gone) {
        Meta metadata = Meta.of(claim);
        if (gone) {
            client.vertx().executeBlocking(() -> {
                Workspace.delete(workspace.file("volumes").resolve(metadata.uid()));
                return null;
            });
        }
        if (gone || claim.path("spec").has("volumeName")) {
            return;
        }
        ObjectNode volume = VOLUME.named(Key.of("claim-" + metadata.uid()));
        ObjectNode spec = Json.objectAt(claim, "/spec")
                .deepCopy()
                .retain("accessModes", "storageClassName")
                .set("capacity", claim.at("/spec/resources/requests"));
        spec.putObject("hostPath").put("path", "/volumes/" + metadata.uid());
        spec.putObject("claimRef")
                .put("namespace", metadata.namespace())
                .put("name", metadata.name())
                .put("uid", metadata.uid());
        // The controller would otherwise bind the two only at its next resync.
        Futures.logFailure(client.send(Request.post(VOLUME.collection(""), volume.set("spec", spec)))
                .thenCompose(made -> client.send(Request.mergePatch(
                        ResourceType.CLAIM.path(metadata.key()),
                        Json.object()
                                .set(
                                        "spec",
                                        Json.object()
                                                .put(
                                                        "volumeName",
                                                        Key.of(volume).name()))))));
    }
}
