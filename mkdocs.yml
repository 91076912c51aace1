site_name: shyfta-bridge
use_directory_urls: false # so that the site also opens from a disk

theme:
  name: material
  font: false # fetch nothing
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - installation.md
  - concepts.md
  - Tutorials:
      - A fault tree: tutorial-fault-tree.md
      - A library plant: tutorial-library-plant.md
      - The heated tank: tutorial.md
      - Figaro: figaro-tutorial.md
  - How to:
      - openmodelica.md
      - Add faults to a model: effects.md
      - Make an FMEA: fmea.md
      - operation.md
      - runs.md
      - Estimate a rare event: rare-events.md
      - Solve or export a static tree: static-trees.md
      - Derive a tree from a model: derived-trees.md
      - replay.md
      - python.md
      - troubleshooting.md
  - Reference:
      - commands.md
      - keys.md
      - study.md
      - gates.md
      - fmus.md
      - embedded-compiler.md
      - results.md
      - files.md
      - formats.md
      - figaro.md
      - figaro-french.md
      - api.md
  - Theory and validation:
      - method.md
      - accuracy.md
      - shortcuts.md
      - validation.md
      - library-survey.md
      - performance.md
  - Development:
      - architecture.md
