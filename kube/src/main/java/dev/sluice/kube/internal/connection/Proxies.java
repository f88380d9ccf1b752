package dev.sluice.kube.internal.connection;

import dev.sluice.api.json.InvalidInputException;
import io.netty.util.NetUtil;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.ProxyOptions;
import io.vertx.core.net.ProxyType;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Chooses a proxy by Go's rules for {@code HTTPS_PROXY}, {@code HTTP_PROXY} and {@code NO_PROXY}. */
final class Proxies {
    private static final Pattern NETWORK = Pattern.compile("(.+)/([0-9]{1,3})");
    private static final Pattern HOST_AND_PORT = Pattern.compile("(\\[.+]|[^:]+):([0-9]{1,5})");

    private Proxies() {}

    static @Nullable ProxyOptions fromEnvironment(URI server, Map<String, String> environment) {
        boolean encrypted = server.getScheme().equals("https");
        String variable = encrypted ? "HTTPS_PROXY" : "HTTP_PROXY";
        String proxy = valueOf(variable, environment);
        String host = server.getHost().toLowerCase(Locale.ROOT);
        int port = server.getPort() >= 0 ? server.getPort() : encrypted ? 443 : 80;
        if (proxy.isEmpty()
                || isLoopback(host)
                || Arrays.stream(valueOf("NO_PROXY", environment).split(","))
                        .anyMatch(entry -> covers(entry.strip().toLowerCase(Locale.ROOT), host, port))) {
            return null;
        }
        return InvalidInputException.at(variable, () -> parse(proxy.contains("://") ? proxy : "http://" + proxy));
    }

    private static String valueOf(String variable, Map<String, String> environment) {
        String upper = environment.getOrDefault(variable, "");
        return upper.isEmpty() ? environment.getOrDefault(variable.toLowerCase(Locale.ROOT), "") : upper;
    }

    static boolean isLoopback(String host) {
        InetAddress address = addressOf(host);
        return address == null ? host.equalsIgnoreCase("localhost") : address.isLoopbackAddress();
    }

    /** Null for a name, which is never looked up. */
    private static @Nullable InetAddress addressOf(String host) {
        return NetUtil.createInetAddressFromIpAddressString(host);
    }

    private static boolean covers(String entry, String host, int port) {
        InetAddress address = addressOf(host);
        Matcher network = NETWORK.matcher(entry);
        if (network.matches()) {
            return isWithin(address, addressOf(network.group(1)), Integer.parseInt(network.group(2)));
        }
        Matcher withPort = HOST_AND_PORT.matcher(entry);
        if (withPort.matches() && Integer.parseInt(withPort.group(2)) != port) {
            return false;
        }
        String name = withPort.matches() ? withPort.group(1) : entry;
        if (entry.equals("*") || name.isEmpty()) {
            return !name.isEmpty();
        }
        if (address != null) {
            return address.equals(addressOf(name));
        }
        String domain = name.replaceFirst("^\\*\\.", ".");
        return domain.startsWith(".") ? host.endsWith(domain) : host.equals(domain) || host.endsWith("." + domain);
    }

    private static boolean isWithin(@Nullable InetAddress address, @Nullable InetAddress network, int prefix) {
        if (address == null || network == null) {
            return false;
        }
        int bits = 8 * network.getAddress().length;
        return address.getAddress().length == network.getAddress().length
                && prefix <= bits
                && new BigInteger(1, address.getAddress())
                                .xor(new BigInteger(1, network.getAddress()))
                                .bitLength()
                        <= bits - prefix;
    }

    /** A refusal does not quote the URL, which may hold a password. */
    static ProxyOptions parse(String text) {
        String rule = "must be an http, https or socks5 URL, such as http://proxy.example.com:3128";
        URI url;
        try {
            url = new URI(text);
        } catch (URISyntaxException e) {
            throw new InvalidInputException(rule);
        }
        if (url.getHost() == null || url.getPort() > 65_535) {
            throw new InvalidInputException(rule);
        }
        ProxyOptions proxy = switch (String.valueOf(url.getScheme())) {
            case "http" -> new ProxyOptions().setType(ProxyType.HTTP).setPort(80);
            case "https" ->
                new ProxyOptions()
                        .setType(ProxyType.HTTPS)
                        .setPort(443)
                        .setSslOptions(new ClientSSLOptions().setHostnameVerificationAlgorithm("HTTPS"));
            case "socks5", "socks5h" ->
                new ProxyOptions().setType(ProxyType.SOCKS5).setPort(1080);
            default -> throw new InvalidInputException(rule);
        };
        proxy.setHost(url.getHost()).setPort(url.getPort() >= 0 ? url.getPort() : proxy.getPort());
        if (url.getUserInfo() != null) {
            String[] account = url.getUserInfo().split(":", 2);
            proxy.setUsername(account[0]).setPassword(account.length > 1 ? account[1] : "");
        }
        return proxy;
    }
}
