cmake_minimum_required(VERSION 3.21)
# The one source of the version: the Python package reads it from this line.
project(tvar VERSION 0.1.0 LANGUAGES CXX)

option(TVAR_PYTHON "Build the Python extension" ${SKBUILD})
option(TVAR_TESTS "Build the C++ tests" ${PROJECT_IS_TOP_LEVEL})
option(TVAR_OPENMP "Use OpenMP if the compiler has it" ON)
option(TVAR_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cpp/cmake/Eigen.cmake)
include(cpp/cmake/Settings.cmake)
add_subdirectory(cpp/src)

if(TVAR_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(TVAR_TESTS AND NOT SKBUILD)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
