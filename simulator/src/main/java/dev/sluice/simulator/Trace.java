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
import java.util.StringTokenizer;

/** The jobs of a log, in Standard Workload Format or as CSV, and how many lines were of no use. */
public record Trace(Path file, List<TraceJob> jobs, int skipped) {
    private static final int MAX_FILE_BYTES = 256 << 20;
    private static final int SWF_FIELDS = 18;

    /** The content tells the two formats apart. */
    public static Trace read(Path file) {
        String text = InvalidInputException.at(file.toString(), () -> Yaml.readText(file, MAX_FILE_BYTES));
        String first = text.lines()
                .map(String::strip)
                .filter(line -> !line.isEmpty() && !line.startsWith(";"))
                .findFirst()
                .orElse("");
        Trace trace =
                first.matches("[-0-9.\\s]+") ? swf(file, text) : new Trace(file, new CsvTrace(file).read(text), 0);
        if (trace.jobs.isEmpty()) {
            throw new InvalidInputException(file + ": there is no job in this trace");
        }
        return trace;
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
            if (!CsvTrace.NUMBER.matcher(token).matches()) {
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
