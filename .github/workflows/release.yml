# Builds Kendall for each system, and attaches the builds to a draft release of the tag.
name: Release

on:
  push:
    tags: ["v*"]

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Linux on offer, since the program needs the C library that it was built with, or a newer one.
          - { runner: ubuntu-22.04, name: linux-x86_64 }
          - { runner: macos-latest, name: macos-arm64 }
          - { runner: windows-latest, name: windows-x86_64 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup default stable && rustup update stable
      - run: cargo build --release --locked
      - name: Solve a model
        run: cargo run --release --locked -- solve sample_models/single_queue.ron
      - name: Gather the files
        run: |
          mkdir kendall dist
          cp -r README.md LICENSE-* assets/fonts/OFL.txt docs sample_models kendall
      - name: Pack for Linux and macOS
        if: runner.os != 'Windows'
        run: |
          cp target/release/kendall kendall
          tar -czf "dist/kendall-$GITHUB_REF_NAME-${{ matrix.name }}.tar.gz" kendall
      - name: Pack for Debian and Ubuntu
        if: runner.os == 'Linux'
        run: |
          packaging/build-deb target/release/kendall
          cp target/*.deb dist
      - name: Pack for Windows
        if: runner.os == 'Windows'
        run: |
          cp target/release/kendall.exe kendall
          cargo build --release --locked --no-default-features
          cp target/release/kendall.exe kendall/kendall-cli.exe
          7z a "dist/kendall-$GITHUB_REF_NAME-${{ matrix.name }}.zip" kendall
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  release:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
