package dev.sluice.console.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdviceTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GET   | /apis/visibility.kueue.x-k8s.io/v1beta2/namespaces/a/localqueues/q/pendingworkloads?limit=1 | 403 | no | you may not read localqueues/q/pendingworkloads in the namespace a. Ask an administrator for the role kueue-pending-workloads-lq-viewer-role there.
            GET   | /apis/visibility.kueue.x-k8s.io/v1beta2/clusterqueues/q/pendingworkloads | 403 | no | kueue-pending-workloads-cq-viewer-role across the cluster.
            GET   | /apis/kueue.x-k8s.io/v1beta2/localqueues?limit=500         | 403 | no | kueue-batch-user-role across the cluster, or name your namespace with -n.
            GET   | /apis/kueue.x-k8s.io/v1beta2/clusterqueues                 | 403 | no | kueue-batch-admin-role across the cluster.
            PATCH | /apis/kueue.x-k8s.io/v1beta2/namespaces/a/workloads/w      | 403 | User "u" cannot patch | kueue-workload-holder-role there.
            PATCH | /apis/batch/v1/namespaces/a/jobs/j?dryRun=All              | 403 | User "u" cannot patch | edit jobs/j in the namespace a. Ask an administrator for the role kueue-batch-user-role
            POST  | /apis/sluice.dev/v1alpha1/namespaces/a/taskgroups          | 403 | User "u" cannot create | launcher-user-role
            GET   | /apis/sluice.dev/v1alpha1/usagerecords                     | 403 | no | usage-viewer-role
            GET   | /api/v1/namespaces/a/pods                                  | 403 | no | the role view there
            GET   | /api/v1/namespaces/a                                       | 403 | no | you may not read namespaces/a. Ask an administrator for a role that allows it.
            POST  | /api/v1/namespaces/a/pods                                  | 403 | exceeded quota: x | exceeded quota: x. Correct that
            PATCH | /apis/batch/v1/namespaces/a/jobs/j                         | 403 | admission webhook "x" denied the request: it cannot be | the cluster refuses to edit jobs/j in the namespace a: it cannot be
            PATCH | /apis/batch/v1/namespaces/a/jobs/j                         | 500 | failed calling webhook "keep-held.sluice.dev": Post "https://x/mutate" | Sluice does not answer: it is down, or still starting. Run `sluice doctor`
            GET   | /apis/visibility.kueue.x-k8s.io/v1beta2/clusterqueues/q/pendingworkloads | 503 | error trying to reach service: https://x | Run `sluice doctor`
            GET   | /apis/kueue.x-k8s.io/v1beta2/namespaces/a/localqueues      | 404 | 404 page not found | Sluice is not installed in this cluster, or is older than this command. Run `sluice doctor`
            GET   | /apis/kueue.x-k8s.io/v1beta2/namespaces/a/localqueues/q    | 404 | localqueues "q" not found | Check the name
            GET   | /api/v1/nodes                                              | 401 | Unauthorized | Log in again
            GET   | /version                                                   | 0   | no answer | --kubeconfig and --context
            GET   | /version                                                   | 500 | '' | HTTP 500. Try again
            """)
    void saysWhatToDoAndShowsNoUrl(String method, String path, int code, String said, String advice) {
        var failure = new ApiException(
                new Request(method, path, "", null),
                new Reply(code, Json.object().put("message", said), Duration.ZERO));
        assertThat(Advice.of(failure)).contains(advice).doesNotContain("/api", "https:");
    }
}
