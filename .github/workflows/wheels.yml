# This workflow is linted, but has never run.
name: Wheels

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os:
          - ubuntu-24.04
          - ubuntu-24.04-arm
          - macos-15-intel
          - macos-15
          - windows-2025
          - windows-11-arm
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Build
        run: |
          python -m pip install "maturin[zig]>=1.9.4,<2"
          if [ "$RUNNER_OS" = Linux ]; then
            maturin build --release --out dist --zig --compatibility manylinux2014
          else
            maturin build --release --out dist
          fi
      - name: Test the engine
        run: cargo test --locked -p dynaco-core
      - name: Test the wheel
        run: |
          python -m pip install dist/*.whl hypothesis pytest vrplib
          python -m pytest
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
