package dev.sluice.console.admin;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.kube.ApiException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What the doctor has found. */
public final class Diagnosis {
    public enum Verdict {
        OK,
        /** Something that Sluice accepts and would not act on. */
        IGNORED,
        BROKEN
    }

    public record Line(Verdict verdict, String subject, String finding) {}

    private final List<Line> lines = new ArrayList<>();

    void add(Verdict verdict, String subject, String finding) {
        lines.add(new Line(verdict, subject, finding));
    }

    /** Says {@code well} if the examination adds nothing, and reports an examination that the user may not make. */
    void examine(String subject, String well, Runnable examination) {
        int before = lines.size();
        try {
            examination.run();
        } catch (ApiException | InvalidInputException e) {
            add(Verdict.BROKEN, subject, requireNonNull(e.getMessage()));
        }
        if (lines.size() == before) {
            add(Verdict.OK, subject, well);
        }
    }

    public boolean isHealthy() {
        return lines.stream().allMatch(line -> line.verdict == Verdict.OK);
    }

    public Answer answer() {
        var table = new TextTable(List.of("VERDICT", "SUBJECT", "FINDING"));
        lines.forEach(line -> table.add(line.verdict.name().toLowerCase(Locale.ROOT), line.subject, line.finding));
        return new Answer(Json.object().set("findings", Json.tree(lines)), table.toString());
    }
}
