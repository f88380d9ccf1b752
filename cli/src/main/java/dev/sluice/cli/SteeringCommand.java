package dev.sluice.cli;

import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.steering.JobSteering;
import java.time.InstantSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that changes what becomes of one job. */
abstract class SteeringCommand extends QueryCommand {
    @Parameters(index = "0", paramLabel = Queries.JOB, description = Queries.JOB_HELP)
    String job = "";

    abstract Answer steer(JobSteering steering);

    @Override
    final Answer ask(Reader reader) {
        return steer(new JobSteering(reader, InstantSource.system()));
    }

    @Command(name = "hold", description = "Keep a job from starting. One that waits keeps its place.")
    static final class Hold extends SteeringCommand {
        @Option(
                names = "--evict",
                description = "Stop it if it has started. A plain pod or a Tekton run cannot start again.")
        private boolean evict;

        @Override
        Answer steer(JobSteering steering) {
            return steering.hold(job, evict);
        }
    }

    @Command(name = "resume", description = "Let a held job back in line.")
    static final class Resume extends SteeringCommand {
        @Override
        Answer steer(JobSteering steering) {
            return steering.resume(job);
        }
    }

    @Command(name = "priority", description = "Give a job another priority class.")
    static final class Priority extends SteeringCommand {
        @Parameters(index = "1", paramLabel = "CLASS", description = "A WorkloadPriorityClass.")
        private String priorityClass = "";

        @Override
        Answer steer(JobSteering steering) {
            return steering.setPriority(job, priorityClass);
        }
    }

    @Command(name = "move", description = "Move a waiting job to another queue, which it joins as a new job would.")
    static final class Move extends SteeringCommand {
        @Parameters(index = "1", paramLabel = Queries.QUEUE, description = "A LocalQueue in the job's namespace.")
        private String queue = "";

        @Override
        Answer steer(JobSteering steering) {
            return steering.move(job, queue);
        }
    }

    @Command(
            name = "cancel",
            description = "End a job for good. A kind that cannot be cancelled, such as a Job, is deleted.")
    static final class Cancel extends SteeringCommand {
        @Override
        Answer steer(JobSteering steering) {
            return steering.cancel(job);
        }
    }
}
