package dev.sluice.api.meta;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.regex.Pattern;

/** Kubernetes' rules for names. */
public final class Names {
    public static final String LABEL_PATTERN = "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$";
    public static final String SUBDOMAIN_PATTERN = "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$";

    private static final Pattern LABEL = Pattern.compile(LABEL_PATTERN);
    private static final Pattern SUBDOMAIN = Pattern.compile(SUBDOMAIN_PATTERN);
    private static final Pattern VALUE = Pattern.compile("[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?");

    private Names() {}

    public static boolean isDnsLabel(String name) {
        return name.length() <= 63 && LABEL.matcher(name).matches();
    }

    public static boolean isSubdomain(String name) {
        return name.length() <= 253 && SUBDOMAIN.matcher(name).matches();
    }

    public static boolean isLabelValue(String value) {
        return value.isEmpty() || VALUE.matcher(value).matches();
    }

    public static boolean isLabelKey(String key) {
        int slash = key.indexOf('/');
        return (slash < 0 || isSubdomain(key.substring(0, slash)))
                && VALUE.matcher(key.substring(slash + 1)).matches();
    }

    /** Shortens a message to a number of UTF-8 bytes, on a character boundary. */
    public static String cut(String message, int maxBytes) {
        byte[] bytes = message.getBytes(UTF_8);
        if (bytes.length <= maxBytes) {
            return message;
        }
        int end = maxBytes - " ...".length();
        while ((bytes[end] & 0xC0) == 0x80) {
            end--;
        }
        return new String(bytes, 0, end, UTF_8) + " ...";
    }

    /** In hexadecimal, for names that stand for content. */
    public static String digest(String algorithm, String text) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance(algorithm).digest(text.getBytes(UTF_8)));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK has " + algorithm, e);
        }
    }
}
