package dev.sluice.kube.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.config.Configuration;
import dev.sluice.kube.internal.serving.ConnectionLimit;
import dev.sluice.kube.internal.serving.Requests;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Under the least budget, of 12 MiB. The header {@code User} stands in for authentication. */
class BodyBudgetTest {
    private static final int MIB = 1 << 20;

    private final Vertx vertx = Vertx.vertx();
    private final List<Socket> sockets = new ArrayList<>();
    private final List<RoutingContext> unanswered = new CopyOnWriteArrayList<>();
    private final AtomicInteger begun = new AtomicInteger();
    private int port;

    @BeforeEach
    void serve() {
        Router router = Http.router(vertx);
        router.route().handler(context -> {
            Requests.setUser(context, context.request().getHeader("User"));
            begun.incrementAndGet();
            context.next();
        });
        var budget = new BodyBudget(0);
        budget.read(router.post("/echo"), 7 * MIB)
                .handler(context -> context.end("" + context.body().length()));
        budget.read(router.post("/slow"), 7 * MIB).handler(unanswered::add);
        port = Http.listen(vertx, "test", new Configuration.Address("127.0.0.1", 0), Http.plain(), router)
                .actualPort();
    }

    @AfterEach
    void stop() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
        vertx.close().await();
    }

    private Socket send(String path, String user, int announced, String body) throws IOException {
        var socket = new Socket(InetAddress.getLoopbackAddress(), port);
        sockets.add(socket);
        socket.setSoTimeout(20_000);
        socket.getOutputStream()
                .write("POST %s HTTP/1.1\r\nHost: x\r\nUser: %s\r\nContent-Length: %d\r\n\r\n%s"
                        .formatted(path, user, announced, body)
                        .getBytes(UTF_8));
        return socket;
    }

    private static int statusOf(Socket socket) throws IOException {
        return Integer.parseInt(new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9));
    }

    private int post(String user, int bytes) throws IOException {
        return statusOf(send("/echo", user, bytes, "x".repeat(bytes)));
    }

    private void hold(String user, int bytes) throws IOException {
        int before = unanswered.size();
        send("/slow", user, bytes, "x".repeat(bytes));
        await().until(() -> unanswered.size() > before);
    }

    @Test
    void anAnnouncedBodyCostsNothingAndIdleConnectionsMakeWay() throws IOException {
        for (int i = 0; i < ConnectionLimit.MOST + 10; i++) {
            send("/echo", "", 7 * MIB, "");
        }
        await().until(() -> begun.get() > ConnectionLimit.MOST);

        assertThat(post("", 7 * MIB)).isEqualTo(200);
        assertThat(sockets.get(0).getInputStream().read()).isEqualTo(-1);
    }

    @Test
    void aStalledBodyGivesWayToANewerOne() throws IOException {
        Socket stalled = send("/echo", "", 7 * MIB, "x".repeat(7 * MIB - 1));

        await().until(() -> post("", 7 * MIB) == 200 && stalled.getInputStream().available() > 0);

        assertThat(statusOf(stalled)).isEqualTo(429);
    }

    @Test
    void largeBodiesLeaveRoomForSmallOnesAndGiveTheirsBack() throws IOException {
        hold("", 6 * MIB);
        hold("", 6 * MIB);

        assertThat(List.of(post("", MIB), post("", 100_000))).containsExactly(429, 200);
        unanswered.forEach(RoutingContext::end);
        await().until(() -> post("", 7 * MIB) == 200);
    }

    @Test
    void oneUserCannotTakeTheOthersRoom() throws IOException {
        hold("greedy", 3 * MIB);

        assertThat(List.of(post("greedy", MIB), post("other", 3 * MIB))).containsExactly(429, 200);
    }

    @Test
    void aBodyIsJudgedByItsBytesAndByItsValues() throws IOException {
        assertThat(statusOf(send("/echo", "", 7 * MIB + 1, ""))).isEqualTo(413);
        assertThat(statusOf(send("/echo", "", 3 * MIB, "{},".repeat(MIB)))).isEqualTo(413);
    }
}
