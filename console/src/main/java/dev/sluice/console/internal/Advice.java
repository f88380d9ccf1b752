package dev.sluice.console.internal;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiException;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Puts a failed call into words that say what to do next. */
public final class Advice {
    private static final String DOCTOR = "Run `sluice doctor`, or ask an administrator to.";
    private static final String VISIBILITY = "visibility." + Kind.GROUP;
    private static final String SLUICE = ResourceType.TASK_GROUP.group();
    private static final Pattern PATH = Pattern.compile("/(?:api|apis/(?<group>[^/?]+))/[^/?]+"
            + "(?:/namespaces/(?<namespace>[^/?]+)(?=/))?"
            + "(?:/(?<resource>[^/?]+)(?:/(?<name>[^/?]+)(?:/(?<part>[^/?]+))?)?)?.*");
    private static final Pattern DENIAL =
            Pattern.compile("(?s).*?(?:admission webhook|AdmissionPolicy) .*? denied (?:the )?request: (.*)");

    /** What a call was about. Each part is empty if the path has none. */
    private record Call(String method, String group, String namespace, String resource, String name, String part) {
        static Call of(ApiException failure) {
            Matcher path = PATH.matcher(failure.path());
            boolean known = path.matches();
            UnaryOperator<String> piece = name -> known ? requireNonNullElse(path.group(name), "") : "";
            return new Call(
                    failure.method(),
                    piece.apply("group"),
                    piece.apply("namespace"),
                    piece.apply("resource"),
                    piece.apply("name"),
                    piece.apply("part"));
        }

        boolean reads() {
            return method.equals("GET");
        }

        boolean isSluices() {
            return List.of(VISIBILITY, Kind.GROUP, SLUICE).contains(group);
        }

        String action() {
            String verb = switch (method) {
                case "GET" -> name.isEmpty() ? "list" : "read";
                case "POST" -> "create";
                case "DELETE" -> "delete";
                default -> "edit";
            };
            return verb + " " + (resource.isEmpty() ? "the cluster's API" : resource)
                    + (name.isEmpty() ? "" : "/" + name) + (part.isEmpty() ? "" : "/" + part)
                    + (namespace.isEmpty() ? "" : " in the namespace " + namespace);
        }
    }

    private Advice() {}

    public static String of(ApiException failure) {
        String problem = TextTable.printable(failure.problem());
        if (failure.path().isEmpty()) {
            return problem;
        }
        Call call = Call.of(failure);
        int code = failure.code();
        Optional<String> denial = denialIn(failure.problem());
        if (denial.isPresent()) {
            return "the cluster refuses to " + call.action() + ": " + denial.get();
        }
        if (code == 0) {
            return problem + ". Check your network, and that --kubeconfig and --context name the right cluster.";
        }
        if (code == 401) {
            return "the cluster does not accept your credentials. Log in again, or check --kubeconfig and --context.";
        }
        // A full ResourceQuota and Pod Security answer with 403 too, and no role helps against those.
        if (code == 403 && (call.reads() || call.group.equals(VISIBILITY) || problem.contains(" cannot "))) {
            return "you may not " + call.action() + ". " + howToGet(call);
        }
        if (problem.matches(".*(failed calling webhook \"[^\"]*sluice\\.dev\"|conversion webhook for kueue).*")
                || (code == 503 && call.group.equals(VISIBILITY))) {
            return "Sluice does not answer: it is down, or still starting. " + DOCTOR;
        }
        if (code == 404
                && (problem.contains("could not find the requested resource") || problem.contains("page not found"))) {
            return call.isSluices()
                    ? "Sluice is not installed in this cluster, or is older than this command. " + DOCTOR
                    : "this cluster has no " + call.resource
                            + ". Check --context, and that their operator is installed.";
        }
        return "cannot " + call.action() + ": "
                + (problem.isEmpty() ? "HTTP " + code : problem.replaceFirst("\\.$", "")) + ". " + nextStep(code);
    }

    /** The words of the webhook or policy that refused a write, if one did. */
    public static Optional<String> denialIn(String problem) {
        return Optional.of(DENIAL.matcher(problem))
                .filter(Matcher::matches)
                .map(denial -> TextTable.printable(denial.group(1)));
    }

    private static String nextStep(int code) {
        return switch (code) {
            case 404 -> "Check the name, and the namespace that -n gives.";
            case 409 -> "Someone else has just changed it, so try again.";
            case 429 -> "The server is busy, so try again in a moment.";
            default ->
                code < 500 ? "Correct that, and try again." : "Try again. If it fails again, run `sluice doctor`.";
        };
    }

    private static String howToGet(Call call) {
        String role = roleFor(call);
        if (role.isEmpty()) {
            return "Ask an administrator for a role that allows it.";
        }
        boolean hasNamespaces = List.of("localqueues", "workloads", "pods", "events", "jobs", "taskgroups")
                .contains(call.resource);
        return "Ask an administrator for the role " + role
                + (!call.namespace.isEmpty()
                        ? " there."
                        : hasNamespaces
                                ? " across the cluster, or name your namespace with -n."
                                : " across the cluster.");
    }

    /** Empty if none of the usual roles allows it. */
    private static String roleFor(Call call) {
        if (call.group.equals(VISIBILITY)) {
            return "kueue-pending-workloads-" + (call.namespace.isEmpty() ? "cq" : "lq") + "-viewer-role";
        }
        if (call.group.equals(Kind.GROUP)) {
            if (call.reads() && List.of("localqueues", "workloads").contains(call.resource)) {
                return "kueue-batch-user-role";
            }
            return call.resource.equals("workloads") && call.method.equals("PATCH")
                    ? "kueue-workload-holder-role"
                    : "kueue-batch-admin-role";
        }
        if (call.group.equals(SLUICE)) {
            if (List.of("taskgroups", "jobqueues").contains(call.resource)) {
                return "launcher-user-role";
            }
            return call.reads() ? "usage-viewer-role" : "policy-editor-role";
        }
        if (!call.group.isEmpty() && !call.group.equals("apps")) {
            return KindRegistry.BUILT_IN.adapters().stream()
                            .map(JobKind::type)
                            .anyMatch(type -> type.group().equals(call.group)
                                    && type.plural().equals(call.resource))
                    ? "kueue-batch-user-role"
                    : "";
        }
        if (List.of("nodes", "namespaces").contains(call.resource)) {
            return "";
        }
        // Kubernetes' own roles.
        return call.reads() && !call.resource.equals("secrets") ? "view" : "edit";
    }
}
