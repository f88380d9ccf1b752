package dev.sluice.launcher.group;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Launcher keys. The launcher's labels and annotations. */
public final class Marks {
    private static final String PREFIX = "launcher.sluice.dev/";

    public static final String ID = PREFIX + "id";
    /** The label is a digest, since no spelling of a user's name fits a label and stays unique. The annotation is the name. */
    public static final String USER = PREFIX + "user";

    public static final String VOLUME = PREFIX + "volume";

    /** On a pod or a RayJob: its TaskGroup's UID. */
    public static final String GROUP = PREFIX + "group";

    public static final String TASK = PREFIX + "task";
    public static final String ATTEMPT = PREFIX + "attempt";
    /** On a RayCluster. */
    public static final String JOB_QUEUE = PREFIX + "job-queue";

    /** The name of the Job that keeps large local files. It labels that Job's pod, and annotates the TaskGroups that use it. */
    public static final String UPLOAD_SERVER = PREFIX + "upload-server";

    private Marks() {}

    public static String named(String name) {
        return PREFIX + name;
    }

    /** Makes a new object the owner's, so that it goes when the owner does. */
    public static ObjectNode ownedBy(ObjectNode object, ResourceType type, Meta owner) {
        object.withArray("/metadata/ownerReferences")
                .add(Json.tree(new Meta.Owner(type.apiVersion(), type.kind(), owner.name(), owner.uid(), true)));
        return object;
    }

    public static boolean isOwnedBy(JsonNode object, Meta owner) {
        return Meta.of(object)
                .controller()
                .filter(reference -> owner.uid().equals(reference.uid()))
                .isPresent();
    }
}
