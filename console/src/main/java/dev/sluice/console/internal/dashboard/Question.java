package dev.sluice.console.internal.dashboard;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.overview.Overviews;
import dev.sluice.kube.ApiClient;
import java.util.Map;

/**
 * One request of the page, with its viewer's client.
 *
 * @param usualNamespace that of the command that started the dashboard, which is empty for all
 */
record Question(ApiClient client, String usualNamespace, Map<String, String> parameters) {
    String text(String name) {
        return parameters.getOrDefault(name, "");
    }

    /** It may be empty. Anything else that is no name could change the meaning of a path or a selector. */
    String name(String parameter) {
        String name = text(parameter);
        if (!name.isEmpty() && !Names.isSubdomain(name)) {
            throw new InvalidInputException("\"" + Names.cut(name, 80) + "\" cannot be the " + parameter
                    + " of anything in Kubernetes. Check its spelling");
        }
        return name;
    }

    String requiredName(String parameter) {
        if (text(parameter).isEmpty()) {
            throw new InvalidInputException("give the " + parameter);
        }
        return name(parameter);
    }

    /** The namespace that the viewer's rights are limited to, or the empty string if they reach across the cluster. */
    String scope() {
        return name("scope");
    }

    Overviews overviews() {
        return new Overviews(client, scope());
    }

    Reader reader() {
        return new Reader(client, name("namespace"));
    }
}
