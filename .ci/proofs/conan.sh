#!/usr/bin/env bash
# The Conan package builds and passes its test_package, against a local package of Eigen.
source "$(dirname "$0")/common.sh"
tools 'conan>=2,<3'

export CONAN_HOME=$ROOT/build/conan/home
fresh build/conan/eigen
cat >build/conan/eigen/conanfile.py <<PYTHON
from conan import ConanFile
from conan.tools.files import copy

class Eigen(ConanFile):
    name, version, package_type = "eigen", "3.4.1", "header-library"

    def package(self):
        copy(self, "*", "$EIGEN/include/eigen3", self.package_folder + "/include")

    def package_info(self):
        self.cpp_info.set_property("cmake_file_name", "Eigen3")
        self.cpp_info.set_property("cmake_target_name", "Eigen3::Eigen")
PYTHON
quietly conan profile detect --force
quietly conan create build/conan/eigen --no-remote
quietly conan create . --no-remote -s build_type=Debug -s compiler.cppstd=17 \
  -c tools.build:jobs="${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "$@"
echo "The package and its test_package pass"
