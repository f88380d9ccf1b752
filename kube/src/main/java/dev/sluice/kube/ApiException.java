package dev.sluice.kube;

/** A call that had to succeed did not. */
public final class ApiException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int code;

    public ApiException(Request request, Reply reply) {
        super(request + " failed: " + reply.problem());
        code = reply.code();
    }

    /** 0 if no answer came. */
    public int code() {
        return code;
    }
}
