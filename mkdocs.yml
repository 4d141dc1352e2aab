site_name: gait_suite
site_dir: out/manual
strict: true
use_directory_urls: false
exclude_docs: "*.py*"
hooks: [docs/reference.py]
theme: {name: material, font: false}
markdown_extensions: [tables, pymdownx.superfences]
validation: {links: {anchors: warn, unrecognized_links: warn}, nav: {omitted_files: warn}}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            docstring_options: {warnings: false}
nav:
  - index.md
  - install.md
  - Tutorials: [tutorials/measure.md, tutorials/fit.md, tutorials/design.md, tutorials/tune.md, tutorials/ros.md, tutorials/python.md, tutorials/ros-references.md, tutorials/lab-session.md]
  - Measuring: [your-own-data.md, wearables.md, modes.md, joint-angles.md, phones-and-waist.md, clinical.md, lab.md, symmetry.md, spring-mass.md, emg.md]
  - Modelling: [body.md, prediction.md, stairs-and-chairs.md, person.md, cycle-table.md, thesis-models.md, simulation.md, datasets.md]
  - Devices and ROS: [devices.md, controller.md, bench.md, exoskeletons.md, balance.md, nodes.md]
  - Reference: [results.md, conventions.md, reference.md, api.md, architecture.md, bibliography.md]
