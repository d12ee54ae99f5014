# The manual as a site. Build it with tools/docs/build.
site_name: qtarget
site_description: Linear Q-learning with target networks, beside its deterministic twins
site_dir: build/site
strict: true
use_directory_urls: false
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
hooks: [tools/docs/katex_hook.py]

theme:
  name: material
  font: false  # The theme's own fonts would come from the web.
  # With the table of contents on the left, the command's 100 columns fit without scrolling.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight,
             toc.integrate]
extra:
  generator: false
extra_css: [katex/katex.min.css, assets/manual.css]
extra_javascript: [katex/katex.min.js, assets/formulas.js]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: []}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # These are the anchors that GitHub gives, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Contents: index.md
  - Guide:
      - Targets, λ and twins: guide/idea.md
      - A first comparison: guide/first-comparison.md
      - Reading the report: guide/report.md
      - Stability: guide/stability.md
      - Tuning fairly: guide/tuning.md
      - Your own tables: guide/own-tables.md
      - Your own environment or agent: guide/own-types.md
      - Gymnasium and Python: guide/python.md
      - A cluster: guide/cluster.md
  - Reference:
      - install.md
      - reference/command.md
      - reference/config.md
      - reference/types.md
      - reference/tables.md
      - reference/model-files.md
      - reference/python-inputs.md
      - reference/results.md
      - reference/fields.md
      - reference/cpp.md
      - reference/python.md
  - Methods and internals:
      - methods/algorithms.md
      - methods/solver.md
      - methods/certificates.md
      - methods/prediction.md
      - methods/statistics.md
      - The search of tune: methods/tuning.md
      - methods/studies.md
      - methods/performance.md
      - methods/paper.md
      - methods/architecture.md
      - methods/formats.md
      - methods/contributing.md
