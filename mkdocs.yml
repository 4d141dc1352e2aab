site_name: gait_suite
site_dir: out/manual
strict: true
use_directory_urls: false
exclude_docs: pictures.py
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
  - Tutorials: [tutorials/imu-walk.md, tutorials/ros-references.md, tutorials/assistance.md, tutorials/lab-session.md]
  - Wearables: [your-own-data.md, wearables.md, modes.md, joint-angles.md, sensor-health.md, phones-and-waist.md, calibration.md]
  - Clinical studies: [clinical-tests.md, outcomes.md]
  - Laboratory: [lab.md, opensim.md, symmetry.md, spring-mass.md, emg.md]
  - Prediction: [body.md, prediction.md, stairs-and-chairs.md, what-if.md, person.md, devices.md, cycle-table.md, thesis-models.md]
  - Simulation: [simulation.md, bench.md, controller.md, viewer.md, datasets.md, studies.md]
  - ROS and devices: [nodes.md, exoskeletons.md, exoskeleton-modes.md, balance.md]
  - Reference: [results.md, conventions.md, glossary.md, methods.md, bibliography.md, architecture.md, api.md]
