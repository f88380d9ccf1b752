package dev.sluice.simulator;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.StringTokenizer;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The jobs of a log, in Standard Workload Format, as CSV or from {@code sacct}, and how many lines were of no use. */
public record Trace(Path file, List<TraceJob> jobs, int skipped) {
    private static final int MAX_FILE_BYTES = 256 << 20;
    private static final int SWF_FIELDS = 18;
    private static final Pattern NUMBER = Pattern.compile("-?[0-9]{1,11}(\\.[0-9]*)?");

    public static Trace read(Path file) {
        return read(file, null, null, warning -> {});
    }

    /** The content tells the formats apart. The units are those of a table's bare numbers, or null if nobody has said. */
    public static Trace read(
            Path file, @Nullable TimeUnit submitUnit, @Nullable TimeUnit durationUnit, Consumer<String> warnings) {
        String text = InvalidInputException.at(file.toString(), () -> Yaml.readText(file, MAX_FILE_BYTES));
        String first = text.lines()
                .map(String::strip)
                .filter(line -> !line.isEmpty() && !line.startsWith(";"))
                .findFirst()
                .orElse("");
        Trace trace;
        if (first.matches("[-0-9.\\s]+")) {
            if (submitUnit != null || durationUnit != null) {
                throw new InvalidInputException(file + ": Standard Workload Format is always in seconds. Give no unit");
            }
            trace = swf(file, text);
        } else {
            var times = new TraceTimes(submitUnit, durationUnit);
            trace = table(file, text.lines().toList(), times, warnings);
            times.checkUnits(file, warnings);
        }
        if (trace.jobs.isEmpty()) {
            throw new InvalidInputException(file + ": there is no job in this trace"
                    + (trace.skipped > 0 ? " that has a run time and a size" : ""));
        }
        return trace;
    }

    private static Trace table(Path file, List<String> lines, TraceTimes times, Consumer<String> warnings) {
        OptionalInt header = TraceTable.findHeader(lines, CsvTrace::isHeader);
        if (header.isPresent()) {
            return CsvTrace.read(file, new TraceTable(file, lines, header.getAsInt()), times);
        }
        header = TraceTable.findHeader(lines, SacctTrace::isHeader);
        if (header.isPresent()) {
            return new SacctTrace(times, warnings).read(file, new TraceTable(file, lines, header.getAsInt()));
        }
        throw new InvalidInputException(file
                + ":1: this is neither Standard Workload Format, nor CSV with a header that names the columns submit and runtime,"
                + " nor the output of sacct with its header");
    }

    /** The queue learns nothing of the limits. Each job still ends at its own. */
    public Trace withoutLimits() {
        return new Trace(
                file,
                jobs.stream()
                        .map(job -> new TraceJob(
                                job.line(),
                                job.submitted(),
                                job.limit() > 0 ? Math.min(job.runTime(), job.limit()) : job.runTime(),
                                0,
                                job.queue(),
                                job.user(),
                                job.priority(),
                                job.pods(),
                                job.requests()))
                        .toList(),
                skipped);
    }

    /** A job whose run time or size is unknown cannot be replayed. */
    private static Trace swf(Path file, String text) {
        var jobs = new ArrayList<TraceJob>();
        int number = 0;
        int skipped = 0;
        for (Iterator<String> lines = text.lines().iterator(); lines.hasNext(); ) {
            String line = lines.next().strip();
            int at = ++number;
            if (!line.isEmpty() && !line.startsWith(";")) {
                TraceJob job = InvalidInputException.at(file + ":" + at, () -> swfJob(at, new StringTokenizer(line)));
                if (job.submitted() < 0 || job.runTime() < 0 || job.requests().containsValue(0L)) {
                    skipped++;
                } else {
                    jobs.add(job);
                }
            }
        }
        return new Trace(file, jobs, skipped);
    }

    private static TraceJob swfJob(int line, StringTokenizer tokens) {
        if (tokens.countTokens() != SWF_FIELDS) {
            throw new InvalidInputException(
                    "has " + tokens.countTokens() + " fields, and Standard Workload Format has " + SWF_FIELDS);
        }
        // Numbered from 1, as the format numbers them.
        long[] fields = new long[SWF_FIELDS + 1];
        for (int i = 1; i <= SWF_FIELDS; i++) {
            String token = tokens.nextToken();
            if (!NUMBER.matcher(token).matches()) {
                throw new InvalidInputException(
                        "field " + i + ": \"" + Names.cut(token, 40) + "\" is not a number of at most 11 digits");
            }
            fields[i] = Math.round(Double.parseDouble(token));
        }
        long processors = Math.max(0, fields[8] > 0 ? fields[8] : fields[5]);
        return new TraceJob(
                line,
                fields[2],
                fields[4],
                Math.max(0, fields[9]),
                "",
                String.valueOf(fields[12]),
                0,
                1,
                Map.of(Amounts.CPU, processors * 1000));
    }
}
