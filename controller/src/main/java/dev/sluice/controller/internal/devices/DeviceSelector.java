package dev.sluice.controller.internal.devices;

import dev.cel.bundle.Cel;
import dev.cel.bundle.CelFactory;
import dev.cel.common.CelFunctionDecl;
import dev.cel.common.CelOptions;
import dev.cel.common.CelOverloadDecl;
import dev.cel.common.CelValidationException;
import dev.cel.common.types.CelType;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import dev.cel.extensions.CelExtensions;
import dev.cel.extensions.CelStringExtensions;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelFunctionBinding;
import dev.cel.runtime.CelFunctionOverload;
import dev.cel.runtime.CelRuntime;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Quantity;
import java.util.Collection;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;

/** One CEL expression that picks devices. A quantity is a double here, and a version is the list of its three numbers. */
final class DeviceSelector {
    static final int MAX_STEPS = 1000;

    private static final int ITEMS_PER_STEP = 16;
    private static final Pattern DOMAIN = Pattern.compile("\\[\\s*['\"]([-a-z0-9.]+)['\"]\\s*]");
    private static final Pattern VERSION = Pattern.compile("v?([0-9]{1,18})\\.([0-9]{1,18})\\.([0-9]{1,18})([-+].*)?");

    private static final Cel CEL = environment();

    private final CelRuntime.Program program;

    /** Kubernetes gives an empty map for a domain that a device lacks, so those that are named must be there. */
    private final List<String> domains;

    /** One that does not compile is an {@link InvalidInputException}. */
    DeviceSelector(String text) {
        try {
            program = CEL.createProgram(CEL.compile(text).getAst());
        } catch (CelValidationException | CelEvaluationException e) {
            throw new InvalidInputException(
                    "Sluice cannot evaluate the selector " + Names.cut(text, 100) + ": "
                            + Names.cut(
                                    String.valueOf(e.getMessage())
                                            .lines()
                                            .findFirst()
                                            .orElse(""),
                                    200),
                    e);
        }
        domains = DOMAIN.matcher(text).results().map(match -> match.group(1)).toList();
    }

    private static Cel environment() {
        CelOptions options = CelOptions.current()
                .enableHeterogeneousNumericComparisons(true)
                .comprehensionMaxIterations(MAX_STEPS)
                .maxRegexProgramSize(MAX_STEPS)
                .build();
        // The two that can multiply a text's length are left out.
        var strings = CelExtensions.strings(EnumSet.complementOf(
                EnumSet.of(CelStringExtensions.Function.REPLACE, CelStringExtensions.Function.JOIN)));
        var builder = CelFactory.plannerCelBuilder()
                .setOptions(options)
                .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
                .addCompilerLibraries(CelExtensions.bindings(), CelExtensions.optional(), strings)
                .addRuntimeLibraries(CelExtensions.optional(), strings)
                .addVar("device", MapType.create(SimpleType.STRING, SimpleType.DYN));
        Map.<String, CelFunctionOverload.Unary<String>>of(
                        "quantity", DeviceSelector::quantity, "semver", DeviceSelector::version)
                .forEach((name, parse) -> builder.addFunctionDeclarations(CelFunctionDecl.newFunctionDeclaration(
                                name, CelOverloadDecl.newGlobalOverload(name, SimpleType.DYN, SimpleType.STRING)))
                        .addFunctionBindings(CelFunctionBinding.from(name, String.class, parse)));
        Map.<String, CelFunctionOverload.Unary<Object>>of(
                        "major", version -> ((List<?>) version).get(0),
                        "minor", version -> ((List<?>) version).get(1),
                        "patch", version -> ((List<?>) version).get(2),
                        "asInteger", amount -> ((Double) amount).longValue(),
                        "asApproximateFloat", amount -> amount)
                .forEach((name, method) -> builder.addFunctionDeclarations(member(name, SimpleType.DYN))
                        .addFunctionBindings(CelFunctionBinding.from(name, Object.class, method)));
        Map.<String, CelFunctionOverload.Binary<Object, Object>>of(
                        "compareTo", (one, other) -> (long) compare(one, other),
                        "isGreaterThan", (one, other) -> compare(one, other) > 0,
                        "isLessThan", (one, other) -> compare(one, other) < 0)
                .forEach((name, method) -> builder.addFunctionDeclarations(member(name, SimpleType.DYN, SimpleType.DYN))
                        .addFunctionBindings(CelFunctionBinding.from(name, Object.class, Object.class, method)));
        return builder.build();
    }

    private static CelFunctionDecl member(String name, CelType... arguments) {
        return CelFunctionDecl.newFunctionDeclaration(
                name, CelOverloadDecl.newMemberOverload(name, SimpleType.DYN, arguments));
    }

    private static Object quantity(String text) {
        return Quantity.parse(text).value().doubleValue();
    }

    private static Object version(String text) {
        Matcher parts = VERSION.matcher(text);
        return parts.matches()
                ? IntStream.rangeClosed(1, 3)
                        .mapToObj(i -> Long.valueOf(parts.group(i)))
                        .toList()
                : text;
    }

    private static int compare(Object one, Object other) {
        if (one instanceof List<?> first && other instanceof List<?> second) {
            return IntStream.range(0, 3)
                    .map(i -> Long.compare((Long) first.get(i), (Long) second.get(i)))
                    .filter(order -> order != 0)
                    .findFirst()
                    .orElse(0);
        }
        return Double.compare((Double) one, (Double) other);
    }

    /** An expression that fails on a device does not pick it. One that takes too many steps is an {@link InvalidInputException}. */
    boolean picks(Slice.Device device) {
        var steps = new AtomicLong();
        boolean picked;
        try {
            picked = program.trace(Map.of("device", valueOf(device)), (step, value) -> {
                        long size = value instanceof String text
                                ? text.length()
                                : value instanceof Collection<?> items ? items.size() : 0;
                        requireFew(steps.addAndGet(1 + size / ITEMS_PER_STEP));
                    })
                    .equals(true);
        } catch (CelEvaluationException failed) {
            picked = false;
        }
        // A logical operator passes over an operand that fails, be it for its steps.
        requireFew(steps.get());
        return picked;
    }

    private static void requireFew(long steps) {
        if (steps > MAX_STEPS) {
            throw new InvalidInputException("a selector takes more than " + MAX_STEPS + " steps for one device");
        }
    }

    private Map<String, Object> valueOf(Slice.Device device) {
        return Map.of(
                "driver", device.driver(),
                "allowMultipleAllocations",
                        device.described().path("allowMultipleAllocations").booleanValue(false),
                "attributes", byDomain(device, "attributes", DeviceSelector::attribute),
                "capacity",
                        byDomain(
                                device,
                                "capacity",
                                capacity -> quantity(capacity.path("value").asString("0"))));
    }

    private Map<String, Map<String, Object>> byDomain(
            Slice.Device device, String field, Function<JsonNode, Object> value) {
        var all = new HashMap<String, Map<String, Object>>();
        domains.forEach(domain -> all.put(domain, new HashMap<>()));
        device.described().path(field).forEachEntry((name, written) -> {
            int slash = name.indexOf('/');
            all.computeIfAbsent(slash < 0 ? device.driver() : name.substring(0, slash), absent -> new HashMap<>())
                    .put(name.substring(slash + 1), value.apply(written));
        });
        return all;
    }

    private static Object attribute(JsonNode written) {
        if (written.has("int")) {
            return written.path("int").longValue(0);
        }
        if (written.has("bool")) {
            return written.path("bool").booleanValue(false);
        }
        return written.has("version") ? version(Json.text(written, "version")) : Json.text(written, "string");
    }
}
