package dev.sluice.visibility.access;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** An authenticated caller, in the form that a SubjectAccessReview takes. */
record User(String name, String uid, List<String> groups, Map<String, List<String>> extra) {
    private static final String AUTHENTICATED = "system:authenticated";

    User {
        if (!name.equals("system:anonymous")
                && !groups.contains(AUTHENTICATED)
                && !groups.contains("system:unauthenticated")) {
            groups = Stream.concat(groups.stream(), Stream.of(AUTHENTICATED)).toList();
        }
    }
}
