cmake_minimum_required(VERSION 3.21)
project(tvar_test_package LANGUAGES C CXX)

find_package(tvar REQUIRED CONFIG)
foreach(language cpp c)
  add_executable(example_${language} ../examples/${language}/main.${language})
  target_link_libraries(example_${language} PRIVATE tvar::tvar)
endforeach()
target_compile_features(example_cpp PRIVATE cxx_std_17)
