site_name: hopfield-analog
site_description: Constrained 0-1 problems as analog circuits
site_dir: out/site
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another host
extra_css: [site.css]
hooks: [docs/site_links.py]
exclude_docs: |
  /*.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - The paper's circuit:
      - tutorial.md
      - circuit.md
      - paper.md
      - compare.md
      - networks.md
      - hardware.md
  - Larger circuits:
      - lagrange.md
      - held.md
      - neurons.md
      - inverters.md
      - machine.md
  - Studies:
      - sweeps.md
      - results.md
  - Building and measuring:
      - breadboard.md
      - board.md
      - bench.md
  - Look-up:
      - usage.md
      - formats.md
      - reference.md
      - troubleshooting.md
      - glossary.md
      - architecture.md
