"""The pip build. It runs the same CMake project as colcon, and packs the result into a wheel."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml")
NAME = "gait_intent_ros"

# A sourced ROS sets ROS_DISTRO. Its libraries must never be mixed with the wheels.
NATIVE_ROS = bool(os.environ.get("ROS_DISTRO") and os.environ.get("AMENT_PREFIX_PATH"))
DISTRO = os.environ.get("GAIT_INTENT_ROS_DISTRO", "jazzy")

ROS_TO_RUN = "rclpy[fastrtps] std-msgs sensor-msgs diagnostic-msgs rosgraph-msgs"
# Several of these are needs that the wheels do not declare themselves.
ROS_TO_BUILD = """rclpy[fastrtps] std-msgs rosidl-default-generators rosidl-core-generators
    ament-package ament-cmake ament-cmake-python ament-cmake-include-directories
    ament-cmake-libraries """ + (
    """ament-cmake-ros ament-cmake-gmock ament-cmake-gtest ament-cmake-pytest python-cmake-module
    fastrtps-cmake-module"""
    if DISTRO == "jazzy"
    else "ament-cmake-ros-core"
)


def ros_wheels(names: str) -> list[str]:
    return [] if NATIVE_ROS else [f"ros-{DISTRO}-{name}" for name in names.split()]


BUILD_REQUIREMENTS = ["cmake", "cython~=3.3.2", "numpy", "catkin-pkg", *ros_wheels(ROS_TO_BUILD)]
# Humble's message generators know only the EmPy that Ubuntu has.
BUILD_REQUIREMENTS += ["empy<4", "lark", "pyyaml"] if NATIVE_ROS else ["empy"]

# For recordings in these formats.
FORMATS = {
    "c3d": ["ezc3d>=1.5"],
    "mat": ["h5py>=3.8"],
    "xdf": ["pyxdf>=1.16"],
    "xlsx": ["openpyxl>=3.1", "defusedxml"],
}


def cmake_environment() -> dict[str, str]:
    environment = dict(os.environ)
    if NATIVE_ROS:
        # Build isolation hides the sourced ROS's Python packages, which its CMake files need.
        prefixes = map(Path, environment["AMENT_PREFIX_PATH"].split(os.pathsep))
        # Humble keeps some of them under local/.
        roots = [root for prefix in prefixes for root in (prefix, prefix / "local")]
        folders = [str(folder) for root in roots for folder in root.glob("lib/python3*/*-packages")]
        environment["PYTHONPATH"] = os.pathsep.join([environment.get("PYTHONPATH", ""), *folders])
    else:
        # Under build isolation the wheels lie in a prefix of their own, not in sys.prefix.
        spec = importlib.util.find_spec("ament_package")
        prefix = str(Path(spec.origin).parents[4])
        environment.update(AMENT_PREFIX_PATH=prefix, CMAKE_PREFIX_PATH=prefix)
    return environment


class BuildMessages(build_ext):
    """Builds the messages and the leg model, and lays out the environment as an ament prefix."""

    def run(self) -> None:
        staged = Path(self.build_temp) / "prefix"
        shutil.rmtree(staged, ignore_errors=True)
        self.install_with_cmake(staged.resolve())
        generated = next(staged.glob(f"**/*-packages/{NAME}"))
        package = ROOT / NAME if self.editable_mode else Path(self.build_lib) / NAME
        shutil.copytree(generated / "msg", package / "msg", dirs_exist_ok=True)
        for module in generated.rglob("*.so"):
            target = package / module.relative_to(generated)
            target.parent.mkdir(parents=True, exist_ok=True)
            # A running process may have the old one mapped, so it is not written over.
            target.unlink(missing_ok=True)
            shutil.copy(module, target)
        # Type support is opened by bare name, so it has to lie in <prefix>/lib.
        files = [
            *staged.glob("lib/*.so"),
            *staged.glob(f"lib/{NAME}/*"),
            *staged.glob("share/**/*"),
        ]
        self.distribution.data_files = [
            (str(file.parent.relative_to(staged)), [str(file)]) for file in files if file.is_file()
        ]
        if self.editable_mode:
            # setuptools leaves data files out of an editable wheel unless it is told.
            self.run_command("install_data")

    def install_with_cmake(self, prefix: Path) -> None:
        options = [
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DCMAKE_BUILD_TYPE=Release",
            "-DBUILD_TESTING=OFF",
            "-Wno-dev",
        ]
        # A cache from an earlier build would point into a build environment that is gone.
        with tempfile.TemporaryDirectory() as build:
            for arguments in (
                ["-S", str(ROOT), "-B", build, *options],
                ["--build", build, "--parallel", str(os.cpu_count() or 1)],
                ["--install", build],
            ):
                subprocess.run(["cmake", *arguments], env=cmake_environment(), check=True)

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"], exclude=[f"{NAME}.msg"]),
    package_data={"": ["py.typed", "*.html", "*.css"]},
    include_package_data=False,
    # The real extension modules come from CMake; naming one marks the wheel as binary.
    ext_modules=[Extension(f"{NAME}.msg", sources=[])],
    cmdclass={"build_ext": BuildMessages},
    entry_points={"console_scripts": [f"gait-intent = {NAME}.cli.main:main"]},
    setup_requires=BUILD_REQUIREMENTS,
    install_requires=[
        "backports.zstd; python_version < '3.14'",
        "cattrs>=24.1",
        "chardet>=7.4",
        "jinja2>=3",
        "joblib>=1.3",
        "lz4",
        "matplotlib>=3.6",
        "mcap>=1.6",
        # A native ROS is built against NumPy 1.
        "numpy>=1.24,<2" if NATIVE_ROS else "numpy>=1.24",
        "pyserial>=3.5",
        "pywavelets>=1.4",
        "pyyaml>=6",
        # Its interface changes between minor versions. docs/install.md repeats this range.
        "rosbags>=0.11.9,<0.12",
        "rich>=14.1",
        "scikit-learn>=1.4",
        "scipy>=1.11",
        *ros_wheels(ROS_TO_RUN),
    ],
    extras_require={
        "colcon": ["colcon-common-extensions", *BUILD_REQUIREMENTS],
        "onnx": ["onnxruntime>=1.16"],
        "view": ["bokeh>=3.8,<4"],
        **FORMATS,
        "formats": [name for names in FORMATS.values() for name in names],
    },
)
