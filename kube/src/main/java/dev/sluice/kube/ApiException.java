package dev.sluice.kube;

/** A call that had to succeed did not. */
public final class ApiException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public ApiException(Request request, Reply reply) {
        super(request + " failed: " + reply.problem());
    }
}
