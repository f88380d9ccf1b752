package dev.sluice.launcher.file;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** {@code model} is empty for any. */
public record Accelerator(String model, int count) {
    private static final String AMOUNT = "[0-9]{1,4}(?:\\.[0-9]{1,9})?";
    private static final Pattern SPELLING =
            Pattern.compile("([A-Za-z][-A-Za-z0-9_.]{0,62})(?::\\s*(" + AMOUNT + "))?|(" + AMOUNT + ")");

    /** The alternatives, in the file's order. */
    static List<Accelerator> allOf(Field field, Remarks remarks) {
        if (!field.isMap()) {
            return field.items().stream()
                    .flatMap(item ->
                            item.isMap() ? allOf(item, remarks).stream() : Stream.of(of(item.text(), item, remarks)))
                    .toList();
        }
        // In {H100:8, H200:8}, YAML sees two keys with no values.
        return field.entries().entrySet().stream()
                .map(entry -> of(
                        entry.getKey()
                                + (entry.getValue().isAbsent()
                                        ? ""
                                        : ":" + entry.getValue().text()),
                        entry.getValue(),
                        remarks))
                .toList();
    }

    private static Accelerator of(String text, Field place, Remarks remarks) {
        Matcher parts = SPELLING.matcher(text.strip());
        place.require(parts.matches(), "\"" + text + "\" is not an accelerator such as A100 or A100:2");
        var amount = new BigDecimal(requireNonNullElse(parts.group(2), requireNonNullElse(parts.group(3), "1")));
        int count = amount.setScale(0, RoundingMode.UP).intValue();
        if (amount.stripTrailingZeros().scale() > 0) {
            remarks.add(place, "Kubernetes gives whole accelerators, so this asks for " + count);
        }
        return new Accelerator(requireNonNullElse(parts.group(1), "").toLowerCase(Locale.ROOT), count);
    }

    public String resource() {
        return model.matches("mi[0-9].*")
                ? "amd.com/gpu"
                : model.matches("(inferentia|trainium).*")
                        ? "aws.amazon.com/neuron"
                        : model.startsWith("tpu")
                                ? "google.com/tpu"
                                : model.startsWith("gaudi") ? "habana.ai/gaudi" : "nvidia.com/gpu";
    }
}
