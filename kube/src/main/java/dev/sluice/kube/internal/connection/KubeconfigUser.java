package dev.sluice.kube.internal.connection;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.internal.KubeConfigUtils;
import io.fabric8.kubernetes.client.utils.HttpClientUtils;
import io.fabric8.kubernetes.client.utils.OpenIDConnectionUtils;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** A kubeconfig's user: who it is, and whom it acts as. */
record KubeconfigUser(Fields user) {
    private static final String CERTIFICATE = "client-certificate";
    private static final String KEY = "client-key";
    private static final Duration FILE_LIFETIME = Duration.ofMinutes(1);

    Map<String, List<String>> impersonation() {
        var headers = new LinkedHashMap<String, List<String>>();
        Stream.of("as-uid", "as-groups", "as-user-extra")
                .forEach(field -> user.require(!user.has(field) || user.has("as"), field, "needs \"as\" too"));
        if (user.has("as")) {
            headers.put("Impersonate-User", List.of(user.text("as")));
            headers.put("Impersonate-Uid", user.has("as-uid") ? List.of(user.text("as-uid")) : List.of());
            headers.put("Impersonate-Group", user.texts("as-groups"));
            Fields extra = user.section("as-user-extra");
            extra.node()
                    .propertyNames()
                    .forEach(key -> headers.put(
                            "Impersonate-Extra-" + URLEncoder.encode(key, UTF_8).replace("+", "%20"),
                            extra.texts(key)));
        }
        // A header is written byte by byte, and the API server reads UTF-8.
        headers.replaceAll((name, values) -> values.stream()
                .map(value -> new String(value.getBytes(UTF_8), StandardCharsets.ISO_8859_1))
                .toList());
        return headers;
    }

    /** It reads files and runs programs afresh each time. */
    Supplier<Identity> source(Fields cluster, String context, List<Path> files) {
        boolean token = user.has("token") || user.has("tokenFile");
        boolean basic = user.has("username") || user.has("password");
        user.require(!token || !basic, "username", "give either this or a token");
        user.require(!user.has("exec") || !user.has("auth-provider"), "exec", "give either this or auth-provider");
        if (user.has("exec") && !token && !basic && user.pem(CERTIFICATE).isEmpty()) {
            return new CredentialPlugin(user.section("exec"), cluster)::run;
        }
        Supplier<String> authorization =
                user.has("auth-provider") && !token && !basic ? openId(context, files) : this::authorization;
        return () -> {
            String certificate = user.pem(CERTIFICATE);
            String key = user.pem(KEY);
            user.require(certificate.isEmpty() || !key.isEmpty(), KEY, "is needed beside " + CERTIFICATE);
            return new Identity(
                    authorization.get(), certificate, key, Instant.now().plus(FILE_LIFETIME));
        };
    }

    private String authorization() {
        if (user.has("username") || user.has("password")) {
            return HttpClientUtils.basicCredentials(user.text("username"), user.text("password"));
        }
        boolean filed = user.has("tokenFile") && (!user.has("token") || Files.isReadable(user.path("tokenFile")));
        String field = filed ? "tokenFile" : "token";
        String token = (filed ? user.contentOf(field) : user.text(field)).strip();
        user.require(!user.has(field) || Identity.isToken(token), field, "must hold one token");
        return token.isEmpty() ? "" : "Bearer " + token;
    }

    /** fabric8 renews the token, and stores the new one in the file, since the old refresh token may be spent. */
    private Supplier<String> openId(String context, List<Path> files) {
        Fields provider = user.section("auth-provider");
        provider.require(
                provider.text("name").equals("oidc"), "name", "only oidc is supported. Use a credential plugin");
        Config config = Config.empty();
        return () -> {
            try {
                KubeConfigUtils.merge(
                        config,
                        context,
                        files.stream()
                                .map(file -> KubeConfigUtils.parseConfig(file.toFile()))
                                .toArray(io.fabric8.kubernetes.api.model.Config[]::new));
                Map<String, String> settings = config.getAuthProvider().getConfig();
                return "Bearer "
                        + (OpenIDConnectionUtils.idTokenExpired(config)
                                ? OpenIDConnectionUtils.resolveOIDCTokenFromAuthConfig(
                                                config,
                                                settings,
                                                HttpClientUtils.getHttpClientFactory()
                                                        .newBuilder())
                                        .orTimeout(30, TimeUnit.SECONDS)
                                        .join()
                                : settings.get("id-token"));
            } catch (RuntimeException e) {
                throw provider.refusal("config", "cannot renew the token: " + e.getMessage());
            }
        };
    }
}
