package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.console.Dashboard;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "dashboard", description = "Serve a live page of the queues on loopback, with your own credentials.")
final class DashboardCommand implements Callable<Integer> {
    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Option(names = "--port", paramLabel = "PORT", description = "Default: a free one.")
    private int port;

    @Override
    public Integer call() throws InterruptedException {
        if (port < 0 || port > 65_535) {
            throw new InvalidInputException("--port must be from 0 to 65535");
        }
        try (var dashboard = new Dashboard(cluster.reader(), port)) {
            System.out.println("Open " + dashboard.url());
            Thread.currentThread().join();
        }
        return 0;
    }
}
