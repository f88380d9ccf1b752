name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        tier: [main, kinds]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # Some tests build the released commit.
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
          cache: false
      - run: echo "$CONDA/condabin" >>"$GITHUB_PATH"
      - uses: actions/cache@v4
        with:
          path: ${{ runner.temp }}/cache
          key: programs-${{ matrix.tier }}-${{ hashFiles('sandbox/src/main/resources/**/go.sum') }}
      # The tests install packages and make namespaces, so they run as root.
      - run: sudo env "PATH=$PATH" "JAVA_HOME=$JAVA_HOME" "XDG_CACHE_HOME=$RUNNER_TEMP/cache" GOCACHE=/tmp/go-build .ci/run ${{ matrix.tier }}
      - if: always()
        run: sudo chown -R "$USER" "$RUNNER_TEMP/cache" e2e
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: logs-${{ matrix.tier }}
          path: e2e/target/sandboxes/*/*.log
