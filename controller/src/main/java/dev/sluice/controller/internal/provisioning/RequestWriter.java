package dev.sluice.controller.internal.provisioning;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.kube.Request;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Creates a request and its pod templates, one write at a time. */
final class RequestWriter {
    private record Template(Meta metadata) implements Resource {}

    /** One that this process made, in the version in which it made it. */
    private record Made(String version, JsonNode template) {}

    final Store<ProvisioningRequest> requests;

    private final Store<Template> templates;
    private final LoopServices loop;

    /** By Workload, until its request exists. */
    private final Map<Key, Map<Key, Made>> made = new HashMap<>();

    RequestWriter(Cluster cluster, LoopServices loop) {
        this.loop = loop;
        Map<String, String> ours = Map.of("labelSelector", Keys.MANAGED + "=true");
        requests = cluster.watch(ProvisioningRequest.TYPE, ours, ProvisioningRequest::of);
        templates = cluster.watch(RequestDraft.TEMPLATE, ours, json -> new Template(Meta.of(json)));
    }

    void forget(Key workload) {
        made.remove(workload);
    }

    /** Anyone could have made a template of the expected name, so one that is there already is replaced. */
    Write creation(RequestDraft draft) {
        Workload workload = draft.workload();
        Map<Key, Made> own = made.computeIfAbsent(workload.key(), absent -> new HashMap<>());
        for (RequestDraft.Entry entry : draft.entries()) {
            Key name = draft.nameOf(entry);
            Template stored = templates.get(name);
            if (stored == null) {
                return post(templates, name, draft.podTemplate(entry))
                        .then(() -> Optional.ofNullable(templates.get(name))
                                .ifPresent(created ->
                                        own.put(name, new Made(created.metadata.resourceVersion(), entry.template()))));
            }
            if (!new Made(stored.metadata.resourceVersion(), entry.template()).equals(own.get(name))) {
                return Write.deletion(Urgency.INTAKE, templates, stored.metadata);
            }
        }
        return post(requests, draft.name(), draft.request()).then(() -> {
            made.remove(workload.key());
            loop.events()
                    .normal(
                            Kind.WORKLOAD.type(),
                            workload.metadata(),
                            "ProvisioningRequestCreated",
                            "Created ProvisioningRequest: \"" + draft.name().name() + "\"");
        });
    }

    private static Write post(Store<?> store, Key name, JsonNode object) {
        return Write.of(Urgency.INTAKE, Request.post(store.type().collection(name.namespace()), object), store, name);
    }

    /** Gives the templates to the request, so that they go with it. */
    Optional<Write> handOver(RequestDraft draft, ProvisioningRequest request) {
        return draft.entries().stream()
                .flatMap(entry -> Stream.ofNullable(templates.get(draft.nameOf(entry))))
                .filter(template -> template.metadata
                        .controller()
                        .filter(owner ->
                                owner.uid().equals(draft.workload().metadata().uid()))
                        .isPresent())
                .findFirst()
                .map(template -> {
                    ObjectNode patch = Json.object();
                    JobWorkloads.addOwner(patch, ProvisioningRequest.TYPE, request.metadata())
                            .put("controller", true);
                    return Write.merge(Urgency.INTAKE, templates, template.metadata, patch);
                });
    }

    Write deletion(ProvisioningRequest request) {
        return Write.deletion(Urgency.INTAKE, requests, request.metadata());
    }
}
