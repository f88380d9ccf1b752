package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.config.Options;
import japicmp.model.AccessModifier;
import japicmp.model.JApiChangeStatus;
import japicmp.model.JApiClass;
import japicmp.output.OutputFilter;
import japicmp.output.stdout.StdoutOutputGenerator;
import java.io.File;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.spi.ToolProvider;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Compiles the released commit out of the repository's history, and compares its public signatures with today's. */
class ReleasedApiIT {
    private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

    private static List<JApiClass> classes;

    @BeforeAll
    static void compare() throws Exception {
        List<String> classPath = List.of(System.getProperty("java.class.path").split(File.pathSeparator));
        Map<Boolean, List<String>> ours = classPath.stream()
                .collect(Collectors.partitioningBy(
                        entry -> Path.of(entry).startsWith(ROOT) || entry.contains("/dev/sluice/")));
        Path released = Path.of("target", "released-" + Released.COMMIT + ".jar");
        if (!Files.exists(released)) {
            build(released, ours.get(false));
        }
        var options = new JarArchiveComparatorOptions();
        options.setAccessModifier(AccessModifier.PROTECTED);
        options.getClassPathEntries().addAll(ours.get(false));
        List<JApiClass> all = new JarArchiveComparator(options)
                .compare(
                        List.of(new JApiCmpArchive(released.toFile(), Released.COMMIT)),
                        ours.get(true).stream()
                                .filter(entry -> entry.endsWith(".jar") && !entry.endsWith("-tests.jar"))
                                .map(entry -> new JApiCmpArchive(new File(entry), "today"))
                                .toList());
        // The comparison also holds a change to a private member against its class.
        Options offered = Options.newDefault();
        offered.setAccessModifier(AccessModifier.PROTECTED);
        new OutputFilter(offered).filter(all);
        // A type that is nested in a package-private one is not offered.
        Set<String> names = all.stream().map(JApiClass::getFullyQualifiedName).collect(Collectors.toSet());
        classes = all.stream()
                .filter(type -> names.contains(type.getFullyQualifiedName().replaceFirst("\\$.*", "")))
                .toList();
    }

    private static void build(Path jar, List<String> libraries) throws Exception {
        Path work = Files.createTempDirectory(Path.of("target"), "released").toAbsolutePath();
        Path sources = work.resolve("sources.zip");
        Released.writeSources(sources);
        var arguments = new ArrayList<>(List.of(
                "-proc:none",
                "-encoding",
                "UTF-8",
                "--release",
                "17",
                "-d",
                work + "/classes",
                "-cp",
                String.join(File.pathSeparator, libraries)));
        try (var zip = FileSystems.newFileSystem(sources);
                Stream<Path> files = Files.walk(zip.getPath("/"))) {
            for (Path file : files.filter(each -> each.toString().matches(".*/src/main/java/.*\\.java"))
                    .toList()) {
                Path copy = work.resolve(file.toString().substring(1));
                Files.createDirectories(copy.getParent());
                arguments.add(Files.copy(file, copy).toString());
            }
        }
        run("javac", arguments);
        run("jar", List.of("-cf", jar.toString(), "-C", work + "/classes", "."));
    }

    private static void run(String tool, List<String> arguments) {
        var output = new StringWriter();
        int status = ToolProvider.findFirst(tool)
                .orElseThrow()
                .run(new PrintWriter(output), new PrintWriter(output), arguments.toArray(String[]::new));
        assertThat(status).as("%s said: %s", tool, output).isZero();
    }

    @Test
    void everyReleasedSignatureStillLinksAndCompiles() {
        assertThat(classes).filteredOn(type -> type.getOldClass().isPresent()).hasSizeGreaterThan(250);
        var broken = new ArrayList<>(classes);
        broken.removeIf(
                type -> type.getOldClass().isEmpty() || (type.isBinaryCompatible() && type.isSourceCompatible()));
        assertThat(broken)
                .withFailMessage(() -> {
                    Options report = Options.newDefault();
                    report.setOutputOnlyModifications(true);
                    return broken.stream().map(JApiClass::getFullyQualifiedName).toList() + " changed:\n"
                            + new StdoutOutputGenerator(report, new ArrayList<>(broken)).generate();
                })
                .isEmpty();
    }

    @Test
    void everyNewPublicTypeIsInAnInternalPackage() {
        assertThat(classes)
                .filteredOn(type -> type.getChangeStatus() == JApiChangeStatus.NEW)
                .map(JApiClass::getFullyQualifiedName)
                .isNotEmpty()
                .allMatch(name -> name.contains(".internal."));
    }
}
