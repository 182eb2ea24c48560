#!/usr/bin/env bash
# A project can take tvar in with add_subdirectory. This build has no OpenMP: it says so, and works.
# It also compiles each file alone, which shows a missing include.
source "$(dirname "$0")/common.sh"

mkdir -p build/subdirectory/source
cat >build/subdirectory/source/CMakeLists.txt <<CMAKE
cmake_minimum_required(VERSION 3.21)
project(outside LANGUAGES CXX)
enable_testing()
add_subdirectory("$ROOT" tvar)
add_executable(five_points "$ROOT/examples/cpp/main.cpp")
target_link_libraries(five_points PRIVATE tvar::tvar)
add_test(NAME five_points COMMAND five_points)
CMAKE
said=$(cmake -S build/subdirectory/source -B build/subdirectory -DCMAKE_PREFIX_PATH="$EIGEN" \
  -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON -DTVAR_TESTS=ON -DTVAR_WERROR=ON \
  -DCMAKE_UNITY_BUILD=OFF 2>&1)
grep "without OpenMP" <<<"$said" || fail "the build does not say that it has no OpenMP"
quietly cmake --build build/subdirectory
run_tests subdirectory
