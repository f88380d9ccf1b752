<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.sluice</groupId>
    <artifactId>sluice</artifactId>
    <version>${revision}</version>
  </parent>
  <artifactId>sluice-sandbox</artifactId>
  <description>A real local control plane with simulated nodes</description>

  <dependencies>
    <dependency>
      <groupId>dev.sluice</groupId>
      <artifactId>sluice-kube</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.sluice</groupId>
      <artifactId>sluice-certs</artifactId>
    </dependency>
  </dependencies>

  <build>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
      </resource>
      <!-- The sandbox installs the very manifests that users apply. -->
      <resource>
        <directory>../deploy</directory>
        <includes>
          <include>examples/**</include>
          <include>manifests/**</include>
          <include>helm/sluice/files/frameworks.yaml</include>
        </includes>
        <targetPath>dev/sluice/sandbox/deploy</targetPath>
      </resource>
    </resources>
  </build>
</project>
