package dev.sluice.launcher.internal.upload;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.Shell;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.internal.pods.Restricted;
import dev.sluice.launcher.internal.pods.Scripts;
import tools.jackson.databind.node.ObjectNode;

/** The manifests of an {@link UploadServer}. The Job owns the others, so one deletion removes all. */
record ServerObjects(Key key, ServerSettings settings) {
    static final String HOSTNAME = "files";
    private static final String DATA = "/sluice/upload";

    /** The server is told only a digest of the token, since anyone who may see the Job can read its arguments. */
    ObjectNode job(String token, long deadlineSeconds) {
        ObjectNode job = ResourceType.JOB.named(key);
        ObjectNode template = job.putObject("spec")
                .put("activeDeadlineSeconds", deadlineSeconds)
                .put("ttlSecondsAfterFinished", 0)
                .put("backoffLimit", 1000)
                .putObject("template");
        template.withObject("/metadata/labels").put(Marks.UPLOAD_SERVER, key.name());
        ObjectNode pod = template.putObject("spec")
                .put("restartPolicy", "Never")
                .put("terminationGracePeriodSeconds", 1)
                .put("automountServiceAccountToken", false)
                .put("hostname", HOSTNAME)
                .put("subdomain", key.name());
        pod.putArray("volumes")
                .addObject()
                .put("name", "upload")
                .putObject("persistentVolumeClaim")
                .put("claimName", key.name());
        ObjectNode container =
                pod.putArray("containers").addObject().put("name", "server").put("image", settings.image());
        container
                .putArray("command")
                .add("python3")
                .add("-c")
                .add(Shell.asVariable(Scripts.read(ServerObjects.class, "server.py")))
                .add(DATA)
                .add(String.valueOf(UploadServer.PORT))
                .add(Names.digest("SHA-256", token));
        container
                .putArray("env")
                .addObject()
                .put("name", "POD_IP")
                .withObject("/valueFrom/fieldRef")
                .put("fieldPath", "status.podIP");
        container.putArray("volumeMounts").addObject().put("name", "upload").put("mountPath", DATA);
        // With any more, it could hold the very quota that its jobs wait for.
        container.withObject("/resources/requests").put("cpu", "0").put("memory", "0");
        Restricted.fit(pod);
        return job;
    }

    ObjectNode claim(Meta job, long bytes) {
        ObjectNode claim = ResourceType.CLAIM.named(key);
        ObjectNode spec =
                claim.putObject("spec").set("accessModes", Json.array().add("ReadWriteOnce"));
        // A tenth more, for the file system's own use.
        spec.withObject("/resources/requests").put("storage", (1 + ((bytes + bytes / 10) >> 30)) + "Gi");
        if (!settings.storageClass().isEmpty()) {
            spec.put("storageClassName", settings.storageClass());
        }
        return Marks.ownedBy(claim, ResourceType.JOB, job);
    }

    ObjectNode service(Meta job) {
        ObjectNode service = ResourceType.SERVICE.named(key);
        service.putObject("spec").put("clusterIP", "None").putObject("selector").put(Marks.UPLOAD_SERVER, key.name());
        return Marks.ownedBy(service, ResourceType.JOB, job);
    }
}
