package dev.sluice.launcher.file;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Quantity;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One way to run a task's node. {@code image} is empty for the default, and a model may be any of {@code models}. */
public record Shape(Map<String, Quantity> requests, int accelerators, List<String> models, String image) {
    private static final Pattern MEMORY = Pattern.compile(
            "([0-9]{1,15}(?:\\.[0-9]{1,9})?)\\s*(?:([kmgtp])(?:i?b|i)?|(x))?", Pattern.CASE_INSENSITIVE);

    /** {@code own} is laid over {@code outer}. */
    static List<Shape> allOf(Field own, Field outer, Remarks remarks) {
        Function<String, Field> field = key -> own.get(key).or(outer.get(key));
        Quantity cpus = cpus(field.apply("cpus"));
        var requests = new TreeMap<>(Map.of("cpu", cpus));
        if (!field.apply("memory").isAbsent()) {
            requests.put("memory", memory(field.apply("memory"), cpus));
        }
        String image = image(field.apply("image_id"));
        List<Shape> shapes = Accelerator.allOf(field.apply("accelerators"), remarks).stream()
                .filter(each -> each.count() > 0)
                .map(each -> {
                    var all = new TreeMap<>(requests);
                    all.put(each.resource(), Quantity.of(BigDecimal.valueOf(each.count())));
                    return new Shape(
                            all, each.count(), each.model().isEmpty() ? List.of() : List.of(each.model()), image);
                })
                .toList();
        return shapes.isEmpty() ? List.of(new Shape(requests, 0, List.of(), image)) : shapes;
    }

    private static String amount(Field field) {
        return field.text().strip().replaceFirst("\\s*\\+$", "");
    }

    private static Quantity cpus(Field field) {
        if (field.isAbsent()) {
            return Quantity.ONE;
        }
        field.require(
                amount(field).matches("([0-9]{1,9}(\\.[0-9]{0,9})?|\\.[0-9]{1,9})m?")
                        && Quantity.parse(amount(field)).signum() > 0,
                "\"" + field.text() + "\" is not a number of CPUs such as 4, 4+, 0.5 or 500m");
        return Quantity.parse(amount(field));
    }

    private static Quantity memory(Field field, Quantity cpus) {
        Matcher parts = MEMORY.matcher(amount(field));
        field.require(
                parts.matches(),
                "\"" + field.text() + "\" is not an amount of memory such as 32, 32+, 64GB, 512Mi or 4x");
        int power = 1 + "kmgtp".indexOf(requireNonNullElse(parts.group(2), "g").toLowerCase(Locale.ROOT));
        BigDecimal bytes = new BigDecimal(parts.group(1))
                .multiply(BigDecimal.valueOf(1024).pow(power))
                .multiply(parts.group(3) == null ? BigDecimal.ONE : cpus.value())
                .setScale(0, RoundingMode.UP);
        field.require(
                bytes.signum() > 0 && bytes.toBigInteger().bitLength() < 60,
                "must be more than 0 and less than 512 PiB. A bare number is in GiB");
        return Quantity.ofBytes(bytes.longValue());
    }

    private static String image(Field field) {
        if (field.isMap()) {
            Set<String> images = field.entries().values().stream()
                    .map(each -> image(each.isMap() ? Field.of(Json.array(), each.place()) : each))
                    .collect(Collectors.toSet());
            field.require(images.size() == 1, "names an image for each region, and a cluster needs one");
            return images.iterator().next();
        }
        String image = field.text().strip();
        field.require(
                !image.matches("ami-[0-9a-f]+|skypilot:.*|projects/.*/images/.*|/subscriptions/.*|ocid1\\..*"),
                "\"" + image + "\" is a virtual machine's image. Give a container's, as docker:NAME");
        field.require(image.matches("\\S*"), "an image's name has no spaces");
        return image.replaceFirst("^docker:", "");
    }

    /** Joins the shapes that differ only in their model, which leaves the choice to the queue. */
    public static List<Shape> merged(List<Shape> shapes) {
        var merged = new LinkedHashMap<List<Object>, Shape>();
        shapes.forEach(shape -> merged.merge(
                List.of(shape.requests, shape.image),
                shape,
                (a, b) -> new Shape(
                        a.requests,
                        a.accelerators,
                        a.models.isEmpty() || b.models.isEmpty()
                                ? List.of()
                                : Stream.concat(a.models.stream(), b.models.stream())
                                        .distinct()
                                        .toList(),
                        a.image)));
        return List.copyOf(merged.values());
    }
}
