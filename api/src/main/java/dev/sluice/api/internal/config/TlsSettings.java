package dev.sluice.api.internal.config;

import java.util.List;

/** What Sluice's servers offer, by the JDK's names. An empty list leaves the choice to the JDK. */
public record TlsSettings(List<String> protocols, List<String> cipherSuites, List<String> groups) {
    public static final TlsSettings DEFAULT = new TlsSettings(List.of("TLSv1.2", "TLSv1.3"), List.of(), List.of());
}
