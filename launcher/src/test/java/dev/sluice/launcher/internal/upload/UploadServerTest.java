package dev.sluice.launcher.internal.upload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Meta;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UploadServerTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
[] | nothing
[{name: b, uid: b}] | nothing
[{name: a, uid: a}] | DELETE at 7 []
[{name: a, uid: a}, {name: b, uid: b}] | PATCH at 7 [b]
""")
    void aServerGoesWithTheLastOfItsOwnersAndNoOtherGroupCanRemoveIt(String owners, String expected) {
        assertThat(UploadServer.release(
                                Yaml.parse("metadata: {name: s, namespace: ns, resourceVersion: '7', ownerReferences: "
                                        + owners + "}"),
                                Meta.of(Yaml.parse("metadata: {name: a, uid: a}")))
                        .map(write -> write.method() + " at "
                                + write.body().findValue("resourceVersion").asString() + " "
                                + write.body()
                                        .at("/metadata/ownerReferences")
                                        .valueStream()
                                        .map(owner -> Json.text(owner, "uid"))
                                        .toList())
                        .orElse("nothing"))
                .isEqualTo(expected);
    }
}
