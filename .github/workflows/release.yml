# Tests Kendall on each system, attaches its builds to a draft release of the tag, and publishes the browser version.
#
# In the repository's settings, Pages must be built by GitHub Actions, and the environment github-pages must allow tags.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  # What the desktop's links start with, and where it points if it can't open its window.
  KENDALL_WEB_ADDRESS: ${{ vars.KENDALL_WEB_ADDRESS || format('https://{0}.github.io/{1}/', github.repository_owner, github.event.repository.name) }}

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && rustup default stable
      - run: cargo test --locked

  linux:
    runs-on: ubuntu-24.04
    # The program needs the C library that it was built with or a newer one, so it is built with an old one.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v5
      - run: cargo build --release --locked
      - run: target/release/kendall solve sample_models/single_queue.ron
      - name: Pack
        run: |
          mkdir kendall dist
          cp -r target/release/kendall README.md LICENSE-* assets/fonts/OFL.txt docs sample_models kendall
          tar -czf "dist/kendall-$GITHUB_REF_NAME-linux-x86_64.tar.gz" kendall
          packaging/build-deb target/release/kendall
          cp target/*.deb dist
      - uses: actions/upload-artifact@v6
        with:
          name: release-linux
          path: dist

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && rustup default stable && rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - run: cargo build --release --locked --target aarch64-apple-darwin --target x86_64-apple-darwin
      - run: packaging/build-app target/*-apple-darwin/release/kendall
      - run: target/Kendall.app/Contents/MacOS/kendall solve sample_models/single_queue.ron
      - run: ditto -c -k --keepParent target/Kendall.app "kendall-$GITHUB_REF_NAME-macos.zip"
      - uses: actions/upload-artifact@v6
        with:
          name: release-macos
          path: kendall-*-macos.zip

  windows:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && rustup default stable && rustup target add x86_64-pc-windows-gnu
      - run: sudo apt-get update && sudo apt-get install -y gcc-mingw-w64-x86-64
      - run: packaging/build-windows
      - uses: actions/upload-artifact@v6
        with:
          name: release-windows
          path: target/*.zip

  run-on-windows:
    needs: windows
    runs-on: windows-latest
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: release-windows
      - run: 7z x kendall-*.zip && kendall/kendall-cli.exe solve kendall/sample_models/single_queue.ron

  web:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable && rustup default stable && rustup target add wasm32-unknown-unknown
      - run: packaging/build-web
      - name: Try it in a browser
        run: |
          python3 -m venv target/python
          target/python/bin/pip install playwright
          CHROMIUM=google-chrome target/python/bin/python packaging/try-web
      - run: cd target && zip -r "kendall-$GITHUB_REF_NAME-web.zip" web
      - uses: actions/upload-artifact@v6
        with:
          name: release-web
          path: target/*.zip
      - uses: actions/upload-pages-artifact@v5
        with:
          path: target/web

  release:
    needs: [test, linux, macos, run-on-windows, web]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: release-*
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}

  site:
    needs: [test, web]
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
