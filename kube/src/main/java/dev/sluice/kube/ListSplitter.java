package dev.sluice.kube;

import java.io.ByteArrayOutputStream;
import java.util.function.Consumer;

/**
 * Cuts a list into its items as its bytes arrive. A page of 500 large objects would not fit in the heap, and one does.
 * A list has one array among its own fields, so nothing but brackets and quotes need be understood.
 */
final class ListSplitter {
    private final Consumer<byte[]> onItem;
    private final ByteArrayOutputStream rest = new ByteArrayOutputStream();
    private final ByteArrayOutputStream item = new ByteArrayOutputStream();
    private int depth;
    private boolean inItems;
    private boolean inString;
    private boolean escaped;

    ListSplitter(Consumer<byte[]> onItem) {
        this.onItem = onItem;
    }

    void accept(byte[] bytes) {
        int from = 0;
        for (int i = 0; i < bytes.length; i++) {
            byte next = bytes[i];
            if (inString) {
                inString = escaped || next != '"';
                escaped = !escaped && next == '\\';
            } else if (next == '"') {
                inString = true;
            } else if (next == '{' || next == '[') {
                depth++;
                if (depth == 2 && next == '[') {
                    inItems = true;
                    rest.write(bytes, from, i + 1 - from);
                } else if (depth == 3 && inItems) {
                    from = i;
                }
            } else if (next == '}' || next == ']') {
                depth--;
                if (depth == 2 && inItems) {
                    item.write(bytes, from, i + 1 - from);
                    onItem.accept(item.toByteArray());
                    item.reset();
                } else if (depth == 1 && inItems) {
                    inItems = false;
                    from = i;
                }
            }
        }
        if (!inItems || depth > 2) {
            (inItems ? item : rest).write(bytes, from, bytes.length - from);
        }
    }

    /** All that has come but the items. */
    byte[] rest() {
        return rest.toByteArray();
    }
}
