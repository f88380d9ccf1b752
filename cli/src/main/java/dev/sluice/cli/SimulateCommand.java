package dev.sluice.cli;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.text.TextTable;
import dev.sluice.sandbox.Installation;
import dev.sluice.simulator.Replay;
import dev.sluice.simulator.Report;
import dev.sluice.simulator.Result;
import dev.sluice.simulator.Schemas;
import dev.sluice.simulator.SetUp;
import dev.sluice.simulator.Trace;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "simulate", description = "Replay jobs or a trace against queues, with no cluster.")
final class SimulateCommand implements Runnable {
    enum Format {
        table,
        json,
        html
    }

    enum Unit {
        milliseconds,
        seconds,
        minutes,
        hours,
        days
    }

    @Option(
            names = {"-f", "--filename"},
            paramLabel = "FILE",
            description = "Manifests of queues, nodes and jobs. May be repeated.")
    private List<Path> files = new ArrayList<>();

    @Option(
            names = "--versus",
            paramLabel = "FILE",
            description = "Also run a set-up in which this file's objects replace those of the same name.")
    private List<Path> variants = new ArrayList<>();

    @Option(
            names = "--trace",
            paramLabel = "FILE",
            description = "Jobs in Standard Workload Format, as CSV, or from Slurm's sacct.")
    private @Nullable Path traceFile;

    @Option(
            names = "--submit-unit",
            paramLabel = "UNIT",
            description =
                    "What bare numbers count in the trace's submit column: ${COMPLETION-CANDIDATES}. A spreadsheet's dates count days.")
    private @Nullable Unit submitUnit;

    @Option(names = "--duration-unit", paramLabel = "UNIT", description = "The same for its run times and limits.")
    private @Nullable Unit durationUnit;

    @Option(names = "--quota", paramLabel = "CPUS", description = "Use one queue with so many CPUs.")
    private @Nullable Long quota;

    @Option(
            names = "--order",
            paramLabel = "ORDER",
            split = ",",
            description = "Run once in each of these orders: ${COMPLETION-CANDIDATES}.")
    private List<SetUp.Order> orders = new ArrayList<>();

    @Option(names = "--ignore-limits", description = "Hide the trace's time limits from the queue.")
    private boolean ignoreLimits;

    @Option(names = "--queue", paramLabel = "NAME", description = "The LocalQueue of jobs that name none.")
    private String queue = "";

    @Option(names = "--runtime", paramLabel = "TIME", description = "How long jobs run that do not say. Default: 10m.")
    private String runTime = "10m";

    @Option(
            names = "--start",
            paramLabel = "TIME",
            description = "When the first jobs arrive, as 2027-03-01T17:00:00Z. Default: today at 00:00 UTC.")
    private @Nullable String start;

    @Option(names = "--estimates", description = "Also measure the error of the estimates that jobs would get.")
    private boolean estimates;

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FORMAT",
            description = "${COMPLETION-CANDIDATES}.")
    private Format format = Format.table;

    @Mixin
    private final ConfigOption config = new ConfigOption();

    @Override
    public void run() {
        Configuration configuration = config.read(false).configuration();
        Trace trace = traceFile == null
                ? null
                : Trace.read(traceFile, timeUnit(submitUnit), timeUnit(durationUnit), SimulateCommand::warn);
        if (trace != null && trace.skipped() > 0) {
            warn(trace.skipped() + " jobs of the trace have no run time or size, and are left out");
        }
        if (ignoreLimits && trace == null) {
            throw new InvalidInputException("--ignore-limits needs a --trace");
        }
        if ((submitUnit != null || durationUnit != null) && trace == null) {
            throw new InvalidInputException("--submit-unit and --duration-unit need a --trace");
        }
        var options = new Replay.Options(
                ignoreLimits && trace != null ? trace.withoutLimits() : trace,
                queue,
                InvalidInputException.at("--runtime", () -> Durations.parse(runTime)),
                estimates);
        var schemas = new Schemas(new Installation().objects());
        Instant first = InvalidInputException.at("--start", this::start);
        var results = new ArrayList<Result>();
        manifests().forEach((name, manifests) -> {
            if (orders.isEmpty()) {
                results.add(Replay.of(new SetUp(name, configuration, schemas, manifests, null, first), options));
            }
            orders.forEach(order -> results.add(Replay.of(
                    new SetUp(
                            variants.isEmpty() ? order.name() : name + " " + order,
                            configuration,
                            schemas,
                            manifests,
                            order,
                            first),
                    options)));
        });
        results.stream()
                .flatMap(result -> result.warnings().stream())
                .distinct()
                .forEach(SimulateCommand::warn);
        var report = new Report(results);
        System.out.writeBytes((switch (format) {
                    case table -> report.table();
                    case json -> Json.tree(report).toPrettyString() + "\n";
                    case html -> report.html();
                })
                .getBytes(StandardCharsets.UTF_8));
        System.out.flush();
    }

    private static void warn(String warning) {
        System.err.println("Warning: " + TextTable.printable(warning));
    }

    private static @Nullable TimeUnit timeUnit(@Nullable Unit unit) {
        return unit == null ? null : TimeUnit.valueOf(unit.name().toUpperCase(Locale.ROOT));
    }

    private Instant start() {
        if (start == null) {
            return Instant.now().truncatedTo(ChronoUnit.DAYS);
        }
        try {
            OffsetDateTime time = OffsetDateTime.parse(start);
            if (time.getYear() < 1971 || time.getYear() > 2200) {
                throw new InvalidInputException("must lie between the years 1971 and 2200");
            }
            return time.toInstant();
        } catch (DateTimeParseException e) {
            throw new InvalidInputException("\"" + start + "\" is not a time such as 2027-03-01T17:00:00Z", e);
        }
    }

    private Map<String, List<Manifest>> manifests() {
        var base = new ArrayList<>(quota == null ? List.of() : SetUp.singleQueue(quota));
        files.forEach(file -> base.addAll(Manifest.readAll(file)));
        var setUps = new LinkedHashMap<String, List<Manifest>>(Map.of("as given", base));
        variants.forEach(file -> setUps.put(
                file.toString(),
                Stream.concat(base.stream(), Manifest.readAll(file).stream()).toList()));
        return setUps;
    }
}
