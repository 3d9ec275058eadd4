# "python tasks.py lint" builds the manual into site/. Open site/index.html; it needs no network.
site_name: bordersight
exclude_docs: /scripts/

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, search.highlight]

plugins: [search, offline]

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.escapeall
  - toc:
      permalink: true

# In strict mode, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Glossary: glossary.md
  - Earth stations at 14.5–14.8 GHz:
      - s2112/assess.md
      - s2112/siting.md
      - s2112/pfd-map.md
      - s2112/bilateral.md
      - s2112/together.md
      - s2112/walls.md
      - Method: s2112/method.md
  - Talks:
      - talks/verify.md
      - talks/compare.md
      - talks/register.md
      - talks/worth.md
      - talks/letter.md
  - Receivers:
      - interference/interference.md
      - Method: interference/method.md
  - Zones and distances:
      - zones/zones.md
      - zones/distance.md
      - Method: zones/method.md
  - The annex of an agreement:
      - annex/annex.md
      - Method: annex/method.md
  - Terrain:
      - terrain/files.md
      - terrain/fetch.md
      - terrain/sightline.md
      - Method: terrain/method.md
      - terrain/p452.md
  - Ships and aircraft:
      - Overview: esim/overview.md
      - esim/ship.md
      - esim/aircraft.md
      - esim/tracks.md
      - esim/filing.md
      - Method: esim/method.md
  - Static epfd (S.1714):
      - s1714/epfd.md
      - Method: s1714/method.md
  - Fixed links (F.1247):
      - f1247/relay.md
      - Method: f1247/method.md
  - For every job:
      - reference.md
      - inputs.md
      - output.md
      - paper.md
      - maps.md
      - grids.md
      - data.md
      - own-lines.md
      - towns.md
      - api.md
  - About the program:
      - validation.md
      - performance.md
      - architecture.md
