package dev.sluice.kube;

import dev.sluice.api.json.Json;

/** A call that had to succeed did not. */
public final class ApiException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int code;
    private final String path;
    private final String method;
    private final String problem;

    public ApiException(Request request, Reply reply) {
        super(request + " failed: " + reply.problem());
        code = reply.code();
        path = request.path();
        method = request.method();
        problem = Json.text(reply.body(), "message");
    }

    /** For a failure that is no one call's, in words for people. */
    public ApiException(int code, String message) {
        super(message);
        this.code = code;
        path = "";
        method = "";
        problem = message;
    }

    /** Empty if it is no one call's failure. */
    public String path() {
        return path;
    }

    public String method() {
        return method;
    }

    /** What the server said, without the call. */
    public String problem() {
        return problem;
    }

    /** 0 if no answer came. */
    public int code() {
        return code;
    }
}
