package dev.sluice.console.internal.overview;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Reader;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.List;

/** Says why a listing is empty, since a mistyped namespace or queue looks just like an idle one. */
public record EmptyListing(Reader reader) {
    private String here() {
        return reader.namespace().isEmpty() ? "" : " in the namespace " + reader.namespace();
    }

    /** {@code queue} is empty if none was named. A name that does not exist is an {@link InvalidInputException}. */
    public String explain(String nothing, String queue) {
        Reply listed = reader.client()
                .send(Request.get(Kind.LOCAL_QUEUE.type().collection(reader.namespace())))
                .join();
        List<String> names = listed.body()
                .path("items")
                .valueStream()
                .map(each -> Key.of(each).name())
                .distinct()
                .toList();
        if (listed.ok() && !queue.isEmpty() && !names.contains(queue)) {
            throw new InvalidInputException("there is no LocalQueue \"" + TextTable.printable(queue) + "\"" + here()
                    + ". `sluice queues` lists them");
        }
        return listed.ok() && names.isEmpty() ? withoutQueues() : nothing + here() + ".\n";
    }

    /** A sentence for a namespace that has no LocalQueue. */
    public String withoutQueues() {
        String namespace = reader.namespace();
        if (!namespace.isEmpty()
                && reader.client()
                                .send(Request.get(ResourceType.NAMESPACE.path(Key.of(namespace))))
                                .join()
                                .code()
                        == 404) {
            return "There is no namespace " + namespace + ". Check -n, or use -A for all of them.\n";
        }
        return "There is no LocalQueue" + here() + ", so no job is queued. "
                + (namespace.isEmpty() ? "Ask" : "Check -n, or ask") + " an administrator for one.\n";
    }
}
