# On a version's tag: publish every released version to GitHub Pages. Nothing is rebuilt.
# Once, in the repository's settings: set the source of Pages to GitHub Actions, and let tags
# that match v* deploy to the environment github-pages.
name: Publish

on:
  push:
    tags: ["v[0-9]*"]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  assemble:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # Every tag, and so every frozen version.
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install
        run: make .venv/installed
      - name: Assemble the site
        run: .venv/bin/stockpaper site
      - name: Check that this version's frozen tag was pushed too
        if: github.ref_type == 'tag'
        run: test -f "_build/site/${GITHUB_REF_NAME#v}/manifest.json"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/site

  deploy:
    needs: assemble
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
