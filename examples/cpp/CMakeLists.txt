cmake_minimum_required(VERSION 3.21)
project(tvar_cpp_example LANGUAGES CXX)

find_package(tvar REQUIRED)
add_executable(five_points main.cpp)
target_link_libraries(five_points PRIVATE tvar::tvar)
