site_name: mimoexp
site_description: Reproducible comparisons of MIMO channel trackers
site_dir: build/site

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Recipes: [] # tools/mkdocs_hooks.py lists every page of docs/recipes/ here
  - Reference:
      - Glossary: glossary.md
      - conventions.md
      - Running experiments:
          - running.md
          - configuration.md
          - compatibility.md
          - presets.md
          - clusters.md
          - performance.md
      - Results:
          - reports.md
          - statistics.md
          - benchmark.md
          - leaderboard.md
          - mlflow.md
          - store.md
      - Links and channels:
          - nr.md
          - harq.md
          - conformance.md
          - sounding.md
          - prediction.md
          - channels.md
          - channel-files.md
          - coding.md
      - Papers and trackers:
          - Karami and Shiva: papers/karami.md
          - Eitel et al.: papers/eitel.md
          - Balakumar et al.: papers/balakumar.md
          - Loiola et al.: papers/loiola.md
          - Srivastava et al.: papers/srivastava.md
          - reproduction.md
          - beyond.md
          - turbo.md
          - kalmannet.md
      - Python API:
          - api/mimoexp.md
          - api/trackers.md
          - api/channels.md
          - api/codes.md
          - api/training.md
          - api/detectors.md
          - api/fec.md
          - api/link.md
          - api/testing.md
      - Extending mimoexp:
          - extending.md
          - Writing a tracker:
              - trackers/index.md
              - trackers/recursive.md
              - trackers/advice.md
              - trackers/covariance.md
              - trackers/iterating.md
              - trackers/oracle.md
              - trackers/looking-ahead.md
              - trackers/pilot-grid.md
              - trackers/slot.md
              - trackers/decoder.md
              - trackers/forecast.md
              - trackers/trainable.md
          - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site loads nothing from other servers
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: material/weather-night, name: Switch to dark mode }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: material/weather-sunny, name: Switch to light mode }

extra_css:
  - stylesheets/site.css

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
      tex_inline_wrap: ["", ""]
      tex_block_wrap: ["", ""]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks:
  - tools/mkdocs_hooks.py

plugins:
  - search:
      # Split tracker.min_forgetting=0.4 at the dot and the sign, but not within a name.
      separator: '[\s\-,:=/()\[\]]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: { warnings: false }
            docstring_section_style: list
            extensions: [tools/mkdocs_hooks.py:Docstrings]
            filters: public
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
