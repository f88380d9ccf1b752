package dev.sluice.api.internal.policy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** Time zones as resources name them. */
public final class Zones {
    private Zones() {}

    /** UTC if there is no name. */
    public static ZoneId parse(@Nullable String name) {
        try {
            return name == null ? ZoneOffset.UTC : ZoneId.of(name);
        } catch (DateTimeException unknown) {
            throw new InvalidInputException(
                    "\"" + Names.cut(String.valueOf(name), 60) + "\" is not a time zone such as Europe/Berlin or UTC",
                    unknown);
        }
    }
}
