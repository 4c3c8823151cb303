"""The packages. They are listed here because pyproject.toml cannot both find packages and graft wl/ into one."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["rhosum_py*"]), "rhosum_bridge", "rhosum_bridge.RhoSumPy"],
    package_dir={"rhosum_bridge": "bridge/rhosum_bridge", "rhosum_bridge.RhoSumPy": "wl/RhoSumPy"},
)
