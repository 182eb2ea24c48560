"""The Conan package of the native library."""

import re
from pathlib import Path

from conan import ConanFile
from conan.tools.build import check_min_cppstd, stdcpp_library
from conan.tools.cmake import CMake, CMakeToolchain, cmake_layout
from conan.tools.files import copy, rmdir
from conan.tools.microsoft import is_msvc


class Tvar(ConanFile):
    name = "tvar"
    description = "Time-varying persistence and noise of a time series, by Bayesian filtering"
    license = "MIT"
    package_type = "library"
    settings = "os", "arch", "compiler", "build_type"
    options = {"shared": [True, False], "openmp": [True, False]}  # noqa: RUF012
    default_options = {"shared": False, "openmp": True}  # noqa: RUF012
    exports_sources = "CMakeLists.txt", "LICENSE", "NOTICE", "cpp/*"
    generators = "CMakeDeps"

    def set_version(self):
        text = Path(self.recipe_folder, "CMakeLists.txt").read_text()
        self.version = re.search(r"project\(tvar VERSION ([0-9.]+)", text)[1]

    def config_options(self):
        if self.settings.compiler == "apple-clang":  # It has no OpenMP.
            self.options.openmp = False

    def requirements(self):
        self.requires("eigen/[>=3.4 <4]", transitive_headers=True)

    def validate(self):
        if self.settings.get_safe("compiler.cppstd"):
            check_min_cppstd(self, 17)

    def layout(self):
        cmake_layout(self)

    def generate(self):
        toolchain = CMakeToolchain(self)
        toolchain.cache_variables["TVAR_TESTS"] = False
        toolchain.cache_variables["TVAR_OPENMP"] = bool(self.options.openmp)
        toolchain.cache_variables["CMAKE_REQUIRE_FIND_PACKAGE_OpenMP"] = bool(self.options.openmp)
        toolchain.generate()

    def build(self):
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self):
        CMake(self).install()
        package = Path(self.package_folder)
        for name in "LICENSE", "NOTICE":
            copy(self, name, self.source_folder, package / "licenses")
        # Conan writes its own packages for CMake and pkg-config.
        for folder in "lib/cmake", "lib/pkgconfig", "share":
            rmdir(self, package / folder)

    def package_info(self):
        self.cpp_info.libs = ["tvar"]
        if self.options.shared:
            self.cpp_info.defines = ["TVAR_SHARED"]
            return
        if self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs += ["m", "pthread"]
        if stdcpp_library(self):
            self.cpp_info.system_libs.append(stdcpp_library(self))
        if self.options.openmp and not is_msvc(self):  # MSVC's objects name their own runtime.
            flag = "-lomp" if self.settings.compiler == "apple-clang" else "-fopenmp"
            self.cpp_info.exelinkflags.append(flag)
            self.cpp_info.sharedlinkflags.append(flag)
