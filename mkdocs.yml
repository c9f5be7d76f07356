site_name: ofd-gym
site_description: Gymnasium environments for dispatch in online food delivery
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site can be read from disk, with no server
exclude_docs: /site/
hooks: [docs/site/repository_links.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the default ones come from the network
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - admonition
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # read the source; importing it would load numba and torch
            docstring_section_style: list
            # Parameters that are alike share one entry, and some are keys of **settings.
            # tests/test_docs.py checks that none is left out.
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [docs/site/docstring_examples.py]
            filters: ["!^_"]
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
            separate_signature: true

nav:
  - Start:
      - The idea: index.md
      - tutorial.md
      - installation.md
      - glossary.md
  - The market:
      - model.md
      - environments.md
      - planning.md
      - planner.md
      - research.md
      - extensions.md
      - travel.md
      - prediction.md
      - data.md
  - Policies and learning:
      - policies.md
      - training.md
      - learning.md
      - libraries.md
  - Measuring:
      - evaluation.md
      - benchmark.md
      - seeing.md
      - cluster.md
  - Findings:
      - results.md
      - reproduction.md
      - theory.md
      - performance.md
  - Reference:
      - api/index.md
      - api/environments.md
      - api/markets.md
      - api/data.md
      - api/baselines.md
      - api/agents.md
      - architecture.md
