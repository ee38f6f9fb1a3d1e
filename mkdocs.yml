site_name: drsettle
site_description: Recompute demand-response settlements from interval meter data
# Pages also open straight from disk.
use_directory_urls: false

theme:
  name: readthedocs
  # highlight.js would come from a CDN. Pygments colours the code as the site is built.
  highlightjs: false
  navigation_depth: 2
extra_css: [style.css]
exclude_docs: "*.py"

nav:
  - Getting started: index.md
  - Guides:
      - Dispute a statement: guides/dispute.md
      - Settle a LIPA season: guides/lipa-season.md
      - Check your NYISO charge: guides/nyiso-charge.md
      - Recompute a past year: guides/another-rule.md
      - Evaluate a program: guides/evaluate.md
      - Build your own method: guides/own-method.md
      - Run it nightly: guides/nightly.md
  - Data and baselines:
      - Bringing your data: data.md
      - Files and formats: formats.md
      - Checking meter data: quality.md
      - Baselines: baselines.md
      - Method files and recipes: own-method.md
      - Regression baselines: regression.md
  - Tariffs:
      - NYISO: nyiso.md
      - MISO energy: miso.md
      - MISO reserves and timeline: miso-reserves.md
      - LIPA: lipa.md
      - LIPA checks: lipa-checks.md
      - Other markets: other-markets.md
      - Provisions: provisions.md
  - Audits and studies:
      - Settlements: settlements.md
      - Evidence: evidence.md
      - Reports and workbooks: reports.md
      - Filings: filings.md
      - Disputes: disputes.md
      - Studies: studies.md
      - Impact: impact.md
  - Look up:
      - Commands: commands.md
      - Findings and errors: findings.md
      - Glossary: glossary.md
      - Python reference: reference.md
      - Upgrading: upgrading.md
  - Inside:
      - Performance: performance.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - codehilite: { guess_lang: false, noclasses: true, pygments_style: default }
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            members_order: __all__
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false }
            separate_signature: true
            line_length: 90
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
