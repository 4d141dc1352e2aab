import re
from pathlib import Path

from setuptools import find_packages, setup

# Resolved, because colcon --symlink-install runs a link to this file.
ROOT = Path(__file__).resolve().parent
ROS_MESSAGES = ("std", "sensor", "geometry", "visualization", "trajectory", "diagnostic", "nav", "rosgraph")


def files(folder: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).glob("*") if path.is_file())


def requirements(*names: str) -> list[str]:
    lines = (line for name in names for line in (ROOT / name).read_text(encoding="utf-8").splitlines())
    return [line for line in lines if line and not line.startswith(("#", "-r"))]


def version() -> str:
    return re.search(r'__version__ = "(.+)"', (ROOT / "gait_suite" / "__init__.py").read_text(encoding="utf-8"))[1]


setup(
    name="gait_suite",
    version=version(),
    description="Human gait prediction, simulation and analysis for ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["gait_analysis*", "gait_sim*", "gait_suite*"]),
    package_data={"": ["py.typed", "*.css", "*.j2", "*.xml", "*.csv", "*.json", "*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/gait_suite"]),
        ("share/gait_suite", ["package.xml"]),
        *((f"share/gait_suite/{folder}", files(folder)) for folder in ("launch", "config", "urdf", "examples")),
        # pip ignores install_scripts, so the node executables go to lib/ as data files.
        ("lib/gait_suite", files("scripts")),
    ],
    entry_points={"console_scripts": ["gait = gait_suite.cli:main"]},
    install_requires=requirements("requirements-live.txt", "requirements.txt"),
    extras_require={
        "ros": [
            "ros-rclpy==9.1.2",
            "ros-rmw-fastrtps-cpp",
            "ros-ament-index-python",
            "ros-std-srvs",
            *(f"ros-{name}-msgs" for name in ROS_MESSAGES),
        ],
        "cluster": ["distributed>=2024.1"],
        "study": ["statsmodels>=0.14"],
        "tables": ["h5py>=3.10", "pyarrow>=14.0.1"],
        "gym": ["gymnasium>=1.0"],
        "view": ["trimesh>=4.0", "viser>=1.1"],
        "train": ["jax>=0.4.30"],
        "dev": [
            "ezc3d>=1.5.16",
            "hypothesis",
            "mkdocs-material",
            "mkdocstrings-python",
            "mujoco>=3.2",
            'opensim>=4.6; python_version >= "3.11" and python_version < "3.14" and platform_machine == "x86_64"',
            "playwright",
            "pre-commit",
            "psutil",
            "pytest",
            "pytest-xdist>=3.8",
            # A new release of a linter or of a stub brings new rules, which would fail code that has not changed.
            "import-linter~=2.18.0",
            "mypy~=2.5.0",
            "ruff~=0.17.8",
            "types-PyYAML==6.0.12.20261223",
        ],
    },
)
