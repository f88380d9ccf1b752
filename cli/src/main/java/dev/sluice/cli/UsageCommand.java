package dev.sluice.cli;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Key;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.usage.Days;
import dev.sluice.console.internal.usage.UsageReport;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import java.time.LocalDate;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "usage",
        description =
                "Report resource-hours by queue, namespace and flavor. They are recorded while there is a Budget. Without -n, it covers all namespaces.")
final class UsageCommand implements Runnable {
    enum Format {
        table,
        csv,
        json
    }

    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Option(
            names = "--period",
            paramLabel = "DAYS",
            description = "A day, a month or a year in UTC, such as 2027-03. Default: this month.")
    private @Nullable String period;

    @Option(names = "--from", paramLabel = "DAYS", description = "The first day, month or year, in place of --period.")
    private @Nullable String from;

    @Option(names = "--to", paramLabel = "DAYS", description = "The last one. Default: today.")
    private @Nullable String to;

    @Option(
            names = "--by",
            paramLabel = "COLUMN",
            split = ",",
            defaultValue = "queue,namespace,flavor",
            description = "Any of ${COMPLETION-CANDIDATES}. Default: queue,namespace,flavor.")
    private List<UsageReport.Column> columns = new ArrayList<>();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FORMAT",
            description = "${COMPLETION-CANDIDATES}.")
    private Format format = Format.table;

    @Override
    public void run() {
        Days days = days(LocalDate.now(ZoneOffset.UTC));
        Reader reader = cluster.reader();
        var report = new UsageReport(days, columns, cluster.namesANamespace() ? reader.namespace() : "");
        Request probe = Request.get(PolicyKeys.USAGE_RECORD.collection("") + "?limit=1");
        Reply reply = reader.client().send(probe).join();
        if (reply.code() == 403 || reply.code() == 404) {
            throw new StatusException(
                    reply.code(),
                    reply.code() == 403
                            ? "you may not read UsageRecords, which cover the whole cluster. Ask an administrator for usage-viewer-role"
                            : "this cluster has no UsageRecords. Install Sluice's manifests, or those of a newer release");
        }
        reader.forEach(
                PolicyKeys.USAGE_RECORD,
                "",
                "",
                json -> report.add(
                        InvalidInputException.at("UsageRecord " + Key.of(json), () -> UsageRecord.of(json))));
        if (report.isEmpty()) {
            System.err.println("No usage is recorded from " + days.from() + " to " + days.to()
                    + ". It is recorded every 30 seconds while the cluster has at least one Budget.");
        }
        System.out.print(
                switch (format) {
                    case table -> report.isEmpty() ? "" : report.table();
                    case csv -> report.csv();
                    case json -> report.json();
                });
    }

    private Days days(LocalDate today) {
        if (from == null && to == null) {
            return period == null ? Days.of(YearMonth.from(today)) : Days.parse(period);
        }
        if (from == null || period != null) {
            throw new InvalidInputException("give either --period, or --from with or without --to");
        }
        return new Days(
                Days.parse(from).from(), to == null ? today : Days.parse(to).to());
    }
}
