name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  verify:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages; Ubuntu offers Chromium only as a snap.
    container:
      image: debian:12
      options: --init
    env:
      LANG: C.UTF-8
    timeout-minutes: 45
    steps:
      # Before the checkout, which without git would leave no repository for .ci/run to search.
      - name: Install JDK 17, Maven and git
        run: |
          apt-get update -qq
          DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            openjdk-17-jdk maven git ca-certificates procps
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: '24'
      - run: .ci/run
