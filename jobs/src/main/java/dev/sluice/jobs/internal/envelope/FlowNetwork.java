package dev.sluice.jobs.internal.envelope;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Dinic's maximum flow. It counts in whole numbers, since a byte lost to rounding would leave a pod without room. */
final class FlowNetwork {
    private static final class Edge {
        final int to;
        final int reverse;
        long room;

        Edge(int to, int reverse, long room) {
            this.to = to;
            this.reverse = reverse;
            this.room = room;
        }
    }

    private final List<List<Edge>> edges;
    private final SizingCost cost;
    private final int[] distance;
    private final int[] nextEdge;

    FlowNetwork(int nodes, SizingCost cost) {
        this.cost = cost;
        edges = Stream.<List<Edge>>generate(ArrayList::new).limit(nodes).toList();
        distance = new int[nodes];
        nextEdge = new int[nodes];
    }

    void connect(int from, int to, long capacity) {
        edges.get(from).add(new Edge(to, edges.get(to).size(), capacity));
        edges.get(to).add(new Edge(from, edges.get(from).size() - 1, 0));
    }

    long maximumFlow(int source, int sink) {
        long flow = 0;
        while (reaches(source, sink)) {
            Arrays.fill(nextEdge, 0);
            for (long sent = send(source, sink, Long.MAX_VALUE); sent > 0; sent = send(source, sink, Long.MAX_VALUE)) {
                flow += sent;
            }
        }
        return flow;
    }

    private boolean reaches(int source, int sink) {
        Arrays.fill(distance, -1);
        distance[source] = 0;
        var frontier = new ArrayDeque<>(List.of(source));
        while (!frontier.isEmpty()) {
            int node = frontier.remove();
            cost.charge(SizingCost.Limit.GRAPH_STEPS, 1L + edges.get(node).size());
            for (Edge edge : edges.get(node)) {
                if (edge.room > 0 && distance[edge.to] < 0) {
                    distance[edge.to] = distance[node] + 1;
                    frontier.add(edge.to);
                }
            }
        }
        return distance[sink] >= 0;
    }

    private long send(int node, int sink, long most) {
        if (node == sink) {
            return most;
        }
        for (; nextEdge[node] < edges.get(node).size(); nextEdge[node]++) {
            cost.charge(SizingCost.Limit.GRAPH_STEPS, 1);
            Edge edge = edges.get(node).get(nextEdge[node]);
            long sent = edge.room > 0 && distance[edge.to] == distance[node] + 1
                    ? send(edge.to, sink, Math.min(most, edge.room))
                    : 0;
            if (sent > 0) {
                edge.room -= sent;
                edges.get(edge.to).get(edge.reverse).room += sent;
                return sent;
            }
        }
        return 0;
    }
}
