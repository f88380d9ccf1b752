package dev.sluice.api.meta;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import java.net.URLEncoder;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind in one version, and the paths at which the API server offers it. */
public record ResourceType(String group, String version, String kind, String plural) {
    public static final ResourceType POD = new ResourceType("", "v1", "Pod", "pods");
    public static final ResourceType NODE = new ResourceType("", "v1", "Node", "nodes");
    public static final ResourceType NAMESPACE = new ResourceType("", "v1", "Namespace", "namespaces");
    public static final ResourceType SECRET = new ResourceType("", "v1", "Secret", "secrets");
    public static final ResourceType CONFIG_MAP = new ResourceType("", "v1", "ConfigMap", "configmaps");
    public static final ResourceType EVENT = new ResourceType("", "v1", "Event", "events");
    public static final ResourceType LIMIT_RANGE = new ResourceType("", "v1", "LimitRange", "limitranges");
    public static final ResourceType JOB = new ResourceType("batch", "v1", "Job", "jobs");
    public static final ResourceType STATEFUL_SET = new ResourceType("apps", "v1", "StatefulSet", "statefulsets");
    public static final ResourceType PIPELINE_RUN = new ResourceType("tekton.dev", "v1", "PipelineRun", "pipelineruns");
    public static final ResourceType TASK_RUN = new ResourceType("tekton.dev", "v1", "TaskRun", "taskruns");
    public static final ResourceType WORKFLOW = new ResourceType("argoproj.io", "v1alpha1", "Workflow", "workflows");
    public static final ResourceType SERVICE = new ResourceType("", "v1", "Service", "services");
    public static final ResourceType CLAIM =
            new ResourceType("", "v1", "PersistentVolumeClaim", "persistentvolumeclaims");
    public static final ResourceType RAY_JOB = new ResourceType("ray.io", "v1", "RayJob", "rayjobs");
    public static final ResourceType RAY_CLUSTER = new ResourceType("ray.io", "v1", "RayCluster", "rayclusters");
    public static final ResourceType TASK_GROUP = new ResourceType("sluice.dev", "v1alpha1", "TaskGroup", "taskgroups");
    public static final ResourceType JOB_QUEUE = new ResourceType("sluice.dev", "v1alpha1", "JobQueue", "jobqueues");
    public static final ResourceType RUNTIME_CLASS =
            new ResourceType("node.k8s.io", "v1", "RuntimeClass", "runtimeclasses");
    public static final ResourceType PRIORITY_CLASS =
            new ResourceType("scheduling.k8s.io", "v1", "PriorityClass", "priorityclasses");

    public static String groupOf(String apiVersion) {
        return apiVersion.substring(0, Math.max(0, apiVersion.indexOf('/')));
    }

    public String apiVersion() {
        return group.isEmpty() ? version : group + "/" + version;
    }

    /** The collection in a namespace, or in the whole cluster if the namespace is empty. */
    public String collection(String namespace) {
        String scope = namespace.isEmpty() ? "" : "/namespaces/" + segment(namespace);
        return (group.isEmpty() ? "/api/" : "/apis/") + apiVersion() + scope + "/" + plural;
    }

    public String path(Key key) {
        return collection(key.namespace()) + "/" + segment(key.name());
    }

    /** An object with nothing but its type and name. */
    public ObjectNode named(Key key) {
        ObjectNode object = Json.object(apiVersion(), kind);
        ObjectNode metadata = object.putObject("metadata").put("name", key.name());
        if (!key.namespace().isEmpty()) {
            metadata.put("namespace", key.namespace());
        }
        return object;
    }

    // Owner references carry any text as a name, and it must stay one segment.
    private static String segment(String name) {
        return URLEncoder.encode(name, UTF_8).replace("+", "%20");
    }

    /** Whether the object is of this kind, in any version. */
    public boolean describes(JsonNode object) {
        return kind.equals(Json.text(object, "kind")) && group.equals(groupOf(Json.text(object, "apiVersion")));
    }
}
