package dev.sluice.cli;

import dev.sluice.console.admin.Removal;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "uninstall",
        description = "Stop Sluice, and lift every gate, finalizer, webhook and APIService that would wait for it.")
final class UninstallCommand implements Callable<Integer> {
    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Option(names = "--yes", description = "Do it. Gated pods then start without quota.")
    private boolean confirmed;

    @Override
    public Integer call() throws InterruptedException {
        new Removal(cluster.reader(), confirmed, System.out).run();
        System.out.println(
                confirmed
                        ? "Done. The CRDs, roles, Services and other idle objects remain. Helm will not install over them: see docs/running.md."
                        : "Nothing was changed. Add --yes to do this.");
        return 0;
    }
}
