package dev.sluice.simulator;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads what Slurm's {@code sacct} prints. TRES are its lists of resources, as in {@code cpu=8,gres/gpu=1,node=1}. */
final class SacctTrace {
    // Of the columns that say the same, the first that the table has counts.
    private static final List<String> ID = List.of("jobid", "jobidraw");
    private static final List<String> ELAPSED = List.of("elapsedraw", "elapsed");
    /** Aligned output cuts a name to its column's width. */
    private static final List<String> LIMIT = List.of("timelimitraw", "timelimitr", "timelimit");

    private static final List<String> CPUS = List.of("ncpus", "alloccpus", "reqcpus");
    private static final List<String> TRES = List.of("alloctres", "reqtres");
    private static final List<String> USER = List.of("user", "uid");
    private static final List<String> OTHERS = List.of("submit", "start", "end", "state", "nnodes", "queue", "jobname");

    private static final String COMMAND =
            "sacct --allusers --allocations --parsable2 --format=JobID,User,Submit,Elapsed,Timelimit,State,AllocTRES";
    private static final Pattern RESOURCE = Pattern.compile("(?:^|,)(cpu|node|gres/gpu(?::[^=,]*)?)=([^,]*)");

    private final TraceTimes times;
    private final Consumer<String> warnings;
    private final List<TraceJob> jobs = new ArrayList<>();
    private List<String> names = List.of();
    private String lastId = "";
    private int skipped;
    private int steps;

    SacctTrace(TraceTimes times, Consumer<String> warnings) {
        this.times = times;
        this.warnings = warnings;
    }

    /** The command that was typed may stand above the header, and has these words too. */
    static boolean isHeader(List<String> words) {
        return !words.contains("sacct")
                && Stream.of(ID, ELAPSED, CPUS, TRES, List.of("submit"))
                                .filter(same -> !Collections.disjoint(same, words))
                                .count()
                        >= 2;
    }

    Trace read(Path file, TraceTable table) {
        table.read(!table.hasBarsWithoutQuotes(), this::readHeader, this::readRow);
        if (jobs.isEmpty() && skipped == 0 && steps > 0) {
            throw new InvalidInputException(file
                    + ": every id has a dot, as in 12.0, so every row is a step and none is a job. Run " + COMMAND);
        }
        return new Trace(file, jobs, skipped);
    }

    private void readHeader(List<String> header) {
        names = header;
        require(column(ID), "JobID");
        require(column(List.of("submit")), "Submit");
        require(column(ELAPSED), "Elapsed");
        require(column(CPUS) + column(TRES), "NCPUS or AllocTRES");
        List<String> unused = names.stream()
                .filter(name -> Stream.of(ID, ELAPSED, LIMIT, CPUS, TRES, USER, OTHERS)
                        .noneMatch(known -> known.contains(name)))
                .toList();
        if (!unused.isEmpty()) {
            warnings.accept("these columns of sacct have no effect: " + Names.cut(String.join(", ", unused), 200));
        }
    }

    private static void require(String column, String title) {
        if (column.isEmpty()) {
            throw new InvalidInputException("this output of sacct has no column " + title + ". Run " + COMMAND);
        }
    }

    /** Empty if the table has none of them. */
    private String column(List<String> same) {
        return same.stream().filter(names::contains).findFirst().orElse("");
    }

    private void readRow(TraceRow row) {
        if (isStep(row)) {
            steps++;
            return;
        }
        if (row.text("state").matches("(?i)(PENDING|RUNNING|SUSPENDED|PD|R|S)\\+?")
                || Stream.of("start", "end").map(row::text).anyMatch(time -> time.matches("(?i)Unknown|None"))) {
            skipped++;
            return;
        }
        String elapsed = column(ELAPSED);
        long runTime = elapsed.equals("elapsed")
                ? times.duration(row, elapsed, null)
                : row.value(elapsed, null, text -> row.whole(text, 0));
        Map<String, Integer> counts = counts(row);
        int cpus = counts.getOrDefault("cpu", 0);
        if (runTime == 0 || cpus == 0) {
            skipped++;
            return;
        }
        // Slurm gives totals. A pod stands for a node, or for several if the totals do not divide evenly.
        int gpus = counts.getOrDefault("gres/gpu", counts.getOrDefault("gres/gpu:", 0));
        int pods = gcd(Math.max(1, counts.getOrDefault("node", 1)), gcd(cpus, gpus));
        var requests = new HashMap<>(Map.of(Amounts.CPU, 1000L * cpus / pods));
        if (gpus > 0) {
            requests.put("nvidia.com/gpu", (long) (gpus / pods));
        }
        jobs.add(new TraceJob(
                row.line(),
                times.submitted(row),
                runTime,
                limit(row),
                row.text("queue"),
                row.text(column(USER)),
                0,
                pods,
                requests));
    }

    /** A step, such as {@code 12.batch} or {@code 12.0}, runs within what its job has. */
    private boolean isStep(TraceRow row) {
        String id = row.value(column(ID), null, text -> {
            if (!text.matches("[0-9].*")) {
                throw new InvalidInputException("\"" + Names.cut(text, 40) + "\" is not a job's id");
            }
            return text;
        });
        // A narrow column or a spreadsheet may have cut the dot off. A step has no user or limit.
        boolean mayBeCut = id.endsWith("+") || id.equals(lastId);
        boolean isStep = id.matches("[^\\[]*[.,].*")
                || (mayBeCut
                        && Stream.of(column(USER), column(LIMIT))
                                .anyMatch(own -> row.has(own) && row.text(own).isEmpty()));
        if (!isStep && id.endsWith("+") && (column(USER) + column(LIMIT)).isEmpty()) {
            throw cutShort(id);
        }
        lastId = isStep ? lastId : id;
        return isStep;
    }

    private static InvalidInputException cutShort(String text) {
        return new InvalidInputException("\"" + Names.cut(text, 40) + "\" has been cut short. Run " + COMMAND);
    }

    /** GPUs that are listed by model are summed under {@code gres/gpu:}. */
    private static Map<String, Integer> listed(TraceRow row, String tres) {
        if (tres.endsWith("+")) {
            throw cutShort(tres);
        }
        var counts = new HashMap<String, Integer>();
        for (Matcher resource = RESOURCE.matcher(tres); resource.find(); ) {
            counts.merge(resource.group(1).replaceFirst(":.*", ":"), count(row, resource.group(2)), SacctTrace::sum);
        }
        return counts;
    }

    private Map<String, Integer> counts(TraceRow row) {
        Map<String, Integer> counts = row.value(column(TRES), "", tres -> listed(row, tres));
        counts.computeIfAbsent("cpu", absent -> row.value(column(CPUS), "0", text -> count(row, text)));
        counts.computeIfAbsent("node", absent -> row.value("nnodes", "1", text -> count(row, text)));
        return counts;
    }

    /** Slurm may write 2,048 as 2K. */
    private static int count(TraceRow row, String text) {
        return text.matches("[0-9]{1,5}(\\.[0-9]{1,2})?K")
                ? (int) Math.round(1024 * Double.parseDouble(text.replace("K", "")))
                : row.whole(text, 0);
    }

    private long limit(TraceRow row) {
        String column = column(LIMIT);
        // The names of limits that are not the job's own, perhaps cut short.
        if (row.text(column).matches("(?i)|UNLIMITED|INVALID|Partition.*")) {
            return 0;
        }
        return column.equals("timelimit")
                ? times.duration(row, column, null)
                : 60L * row.value(column, null, minutes -> row.whole(minutes, 0));
    }

    private static int sum(int a, int b) {
        return (int) Math.min(Integer.MAX_VALUE, (long) a + b);
    }

    private static int gcd(int a, int b) {
        return BigInteger.valueOf(a).gcd(BigInteger.valueOf(b)).intValue();
    }
}
