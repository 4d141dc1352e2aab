from pathlib import Path

from setuptools import find_packages, setup

ROS_MESSAGES = ("std", "sensor", "geometry", "visualization", "trajectory", "diagnostic", "nav", "rosgraph")


def files(folder: str) -> list[str]:
    return sorted(str(path) for path in Path(folder).glob("*") if path.is_file())


setup(
    name="gait_suite",
    version="0.1.0",
    description="Human gait prediction, simulation and analysis for ROS 2",
    license="Apache-2.0",
    python_requires=">=3.11",
    packages=find_packages(include=["gait_analysis*", "gait_sim*", "gait_suite*"]),
    package_data={"": ["py.typed", "*.css", "*.j2", "*.xml", "*.csv", "*.json"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/gait_suite"]),
        ("share/gait_suite", ["package.xml"]),
        *((f"share/gait_suite/{folder}", files(folder)) for folder in ("launch", "config", "urdf")),
        # pip ignores install_scripts, so the node executables go to lib/ as data files.
        ("lib/gait_suite", files("scripts")),
    ],
    entry_points={"console_scripts": ["gait = gait_suite.cli:main"]},
    install_requires=[
        'backports.zstd>=1.0; python_version < "3.14"',
        "casadi>=3.6.4",
        "ezc3d>=1.5.16",
        "jinja2>=3.1",
        "matplotlib>=3.6",
        "numba>=0.58",
        "numpy>=1.26",
        "openpyxl>=3.1",
        "pandas>=2.1",
        "pin>=3.0",
        "pybullet>=3.2.5",
        "pyyaml>=6.0",
        "rosbags>=0.11",
        "scipy>=1.11",
        "threadpoolctl>=3.1",
        "transforms3d>=0.4.2",
        "vqf>=2.0",
        "xlrd>=2.0",
    ],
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
        "view": ["trimesh>=4.0", "viser>=1.1"],
        "train": ["jax>=0.4.30"],
        "dev": [
            "hypothesis",
            "import-linter",
            "mypy",
            "playwright",
            "psutil",
            "pytest",
            "pytest-xdist",
            "ruff",
            "types-PyYAML",
        ],
    },
)
