name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last is the default: the newest Python for which PyBullet has a wheel.
          python-version: |
            3.10
            3.12
            3.14
            3.11
      - uses: actions/cache@v4
        with:
          path: ~/.cache/gait_suite-ci
          key: pybullet-${{ hashFiles('requirements.txt', '.ci/try-jazzy') }}
      - run: .ci/run
