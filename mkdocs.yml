# `make docs` builds the manual into site/. A broken link or anchor fails the build.
site_name: mpcmpi
site_description: Multi-ciliated microswimmers in a multi-particle collision fluid
strict: true
use_directory_urls: false   # so that site/index.html opens without a server

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  *.py
  __pycache__/
not_in_nav: |
  /repository/

hooks:
  - docs/site_hooks.py

theme:
  name: material
  font: false               # the site loads nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

plugins:
  - search

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Contents: index.md
  - Getting started:
      - Installing: install.md
      - Tutorial: tutorial.md
      - Gallery: gallery.md
  - How-to guides:
      - how-to/long-run.md
      - how-to/sweep.md
      - how-to/best-wave.md
      - how-to/cluster.md
      - how-to/flow-field.md
      - how-to/wall.md
      - how-to/trapping.md
      - how-to/swinging.md
      - how-to/encounter.md
      - how-to/channel.md
      - how-to/obstacles.md
      - how-to/carpet.md
      - how-to/suspension.md
      - how-to/organism.md
      - how-to/measured-beat.md
      - how-to/gravity.md
      - how-to/tracers.md
      - how-to/change.md
      - how-to/steer.md
  - Reference:
      - commands.md
      - jobs.md
      - bodies.md
      - organisms.md
      - vessels.md
      - experiments.md
      - running.md
      - sweeps.md
      - gpu.md
      - observables.md
      - prediction.md
      - figures.md
      - python.md
      - extending.md
      - formats.md
      - Upgrading: repository/CHANGELOG.md
      - development.md
  - Model and validation:
      - model.md
      - fluid.md
      - paper.md
      - validation.md
      - performance.md
      - Summary, and how to cite: repository/README.md
