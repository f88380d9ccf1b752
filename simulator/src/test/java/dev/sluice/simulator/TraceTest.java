package dev.sluice.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.quantity.Amounts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Units of time, and Slurm's output. In the tables, ~ ends a line. */
class TraceTest {
    @TempDir
    Path folder;

    private final List<String> warnings = new ArrayList<>();

    private Trace read(String text, TimeUnit submitUnit, TimeUnit durationUnit) throws IOException {
        return Trace.read(
                Files.writeString(folder.resolve("t"), text.replace('~', '\n')),
                submitUnit,
                durationUnit,
                warnings::add);
    }

    /** Each job's arrival after the first, run time, limit, and size. */
    private static List<String> summary(Trace trace) {
        return trace.jobs().stream()
                .map(job -> "%d %d %d %dx%s"
                        .formatted(
                                job.submitted() - trace.jobs().get(0).submitted(),
                                job.runTime(),
                                job.limit(),
                                job.pods(),
                                new TreeMap<>(Amounts.quantities(job.requests()))))
                .toList();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '!', textBlock = """
            44000.25,3600,4~44000.375,1h,4                     ! DAYS         !
            0.25,0.0416666666666667,4~0.375,4.16666666666667E-02,4 ! DAYS     ! DAYS
            1700000000000,60,4~1700010800000,60,4              ! MILLISECONDS ! MINUTES
            40000.25,1,4~50800.25,01:00:00,4                   ! SECONDS      ! HOURS
            0.25,3600.2,4~10800.25,3600,4                      !              !
            2026/03/01 09:00:00,3.600E+03,4~2026/03/01 12:00:00,1h,4 !        !
            2023-11-14T22:13:20Z,3600,4~1700010800,3600,4      !              !
            """)
    void numbersCountTheUnitThatIsNamed(String rows, TimeUnit submitUnit, TimeUnit durationUnit) throws IOException {
        assertThat(summary(read("submit,runtime,cpu~" + rows, submitUnit, durationUnit)))
                .containsExactly("0 3600 0 1x{cpu=4}", "10800 3600 0 1x{cpu=4}");
        assertThat(warnings).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '!', textBlock = """
            submit,runtime,cpu~44000.25,9,4~44001,9,4       ! t:2: submit: "44000.25" could be seconds, or a spreadsheet's date, which counts days. Give --submit-unit days
            submit;runtime;cpu~44000,25;9;4                 ! t:2: submit: "44000,25" could be seconds
            submit,runtime,cpu~0.375,9,4~0.5,9,4            ! t:2: submit: "0.375" could be seconds, or a spreadsheet's time
            submit,runtime,cpu~0,0.0416667,4~9,1.5,4        ! t:2: runtime: "0.0416667" could be seconds, or a spreadsheet's time, which counts days. Give --duration-unit days
            submit,runtime,limit,cpu~0,1h,,4~0,1h,0.25,4    ! t:3: limit: "0.25" could be seconds
            submit,runtime,cpu~44000,9,4~2026-03-01 09:00,9,4 ! t:3: submit: some rows have dates and some do not
            submit,runtime,cpu~1700000000000,9,4            ! give --submit-unit milliseconds
            submit,runtime,cpu~20260301093000,9,4           ! Write a date as 2026-03-01T09:30:00
            submit,runtime,cpu~1.70963E+09,9,4              ! t:2: submit: "1.70963E+09" has been rounded
            submit,runtime,cpu~0,1:30,4                     ! "1:30" could be hh:mm or mm:ss
            submit,runtime,memory~0,9,16                    ! t:2: memory: "16" would be 16 bytes
            submit,runtime,cpu~0,9,                         ! no job in this trace that has a run time and a size
            JobID|JobName|Partition|Account|AllocCPUS|State ! t:1: this output of sacct has no column Submit. Run sacct
            Submit|Elapsed|NCPUS                            ! has no column JobID
            JobID|Submit|Elapsed|NCPUS~1|44000.25|01:00:00|4 ! t:2: submit: "44000.25" could be seconds
            JobID|Submit|Elapsed|NCPUS~Total|0|01:00:00|4   ! t:2: jobid: "Total" is not a job's id
            JobID|Submit|Elapsed|NCPUS~101.0|0|01:00:00|4   ! every row is a step and none is a job. Run sacct
            JobID|Submit|Elapsed|NCPUS~1234+|0|01:00:00|4   ! t:2: "1234+" has been cut short
            JobID|Submit|Elapsed|AllocTRES~1|0|1h|billing=4+ ! t:2: alloctres: "billing=4+" has been cut short
            JobID Submit Elapsed NCPUS~----- ------ ------- -----~1 0 01:00:00 4 ! t:3: does not line up with the dashes
            """)
    void whatCouldBeMisreadIsRefused(String text, String error) {
        assertThatThrownBy(() -> read(text, null, null))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(error);
    }

    @ParameterizedTest
    @CsvSource({"44000, 44003, a spreadsheet's date", "20260301, 20260304, If it is a date"})
    void wholeNumbersThatMightBeDatesStaySecondsWithAWarning(long first, long second, String warning)
            throws IOException {
        assertThat(summary(read("submit,runtime,cpu~" + first + ",9,4~" + second + ",9,4", null, null)))
                .containsExactly("0 9 0 1x{cpu=4}", "3 9 0 1x{cpu=4}");
        assertThat(warnings).singleElement().asString().contains(warning, "read as seconds");
    }

    @ParameterizedTest
    @ValueSource(strings = {"""
            $ sacct -P -o JobID,JobName,User,Submit,Elapsed,Timelimit,NCPUS,State
            JobID|JobName|User|Submit|Elapsed|Timelimit|NCPUS|State
            7|"a" b|a|2026-03-01T09:00:00|01:00:00|1-00:00:00|4|COMPLETED
            7.batch|batch||2026-03-01T09:00:05|01:00:00||4|COMPLETED
            7.0|python||2026-03-01T09:00:06|00:59:00||4|COMPLETED
            8_1|"open|b|2026-03-01T09:01:00|00:00:30|Partition_Limit|2K|CANCELLED by 1000
            8_[2,4-9]|x|b|2026-03-01T09:01:00|00:00:00|UNLIMITED|1|PENDING
            9+0|x|b|2026-03-01T09:02:00|00:10:00|UNLIMITED|1|RUNNING
            """, """
            JobID             User              Submit    Elapsed  Timelimit  AllocCPUS                 End
            ------------ --------- ------------------- ---------- ---------- ---------- -------------------
            123456789_10         a 2026-03-01T09:00:00   01:00:00 1-00:00:00          4 2026-03-01T10:00:05
            123456789_1+           2026-03-01T09:00:05   01:00:00                     4 2026-03-01T10:00:05
            8                    b 2026-03-01T09:01:00   00:00:30 Partition+       2048 2026-03-01T09:01:30
            9                    b 2026-03-01T09:01:00   00:00:00  UNLIMITED          0 2026-03-01T09:01:30
            10                   b 2026-03-01T09:02:00   00:10:00  UNLIMITED          1             Unknown
            """, """
            JobIDRaw,Submit,ElapsedRaw,TimelimitRaw,AllocTRES,Start,
            7,1772355600,3600,1440,"billing=9,cpu=4,mem=8G,node=1",1772355605,
            7,1772355605,3600,,"cpu=4,mem=8G,node=1",1772355605,
            8,1772355660,30,UNLIMITED,cpu=2048,1772355660,
            9,1772355660,0,5,,None,
            10,1772355660,0,5,,Unknown,
            """})
    void sacctsJobsAreReadWithoutTheirStepsOrThoseThatHaveNotRun(String text) throws IOException {
        Trace trace = read(text, null, null);
        assertThat(summary(trace)).containsExactly("0 3600 86400 1x{cpu=4}", "60 30 0 1x{cpu=2048}");
        assertThat(trace.skipped()).isEqualTo(2);
        assertThat(warnings).isEmpty();
    }

    @Test
    void sacctsTotalsAreSharedAmongNodes() throws IOException {
        assertThat(summary(read("""
                JobID|Submit|Elapsed|AllocTRES|Partition
                1|0|00:00:09|cpu=16,gres/gpu:a100=8,gres/gpu=8,gres/gpumem=80G,node=2|gpu
                2|0|00:00:09|cpu=6,gres/gpu:a100=1,gres/gpu:t4=2,node=2|gpu
                """, null, null)))
                .containsExactly("0 9 0 2x{cpu=8, nvidia.com/gpu=4}", "0 9 0 1x{cpu=6, nvidia.com/gpu=3}");
        assertThat(warnings).containsExactly("these columns of sacct have no effect: partition");
    }
}
