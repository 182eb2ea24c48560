#!/usr/bin/env bash
# Outside projects work against an install that has been moved: through CMake and pkg-config, in C++
# and in C, and with other flags than the library's. The argument is the build folder to install.
source "$(dirname "$0")/common.sh"
need pkgconf

built=${1:-build/dev}
work=$ROOT/$built-examples
fresh "$work"
quietly cmake --install "$built" --component Unspecified --prefix "$work/installed"
mv "$work/installed" "$work/moved"
grep -rF "$ROOT" "$work/moved" --include='*.cmake' --include='*.pc' && fail "a package has a fixed path"

native=-march=native
[[ $(uname -m) == x86_64 ]] || native=-mcpu=native

# with_cmake LANGUAGE OPTION...
with_cmake() {
  echo "examples/$1 with find_package, against $built"
  quietly cmake -S "examples/$1" -B "$work/$1" -DCMAKE_BUILD_TYPE=Release "${@:2}"
  quietly cmake --build "$work/$1"
  "$work/$1/five_points"
}
with_cmake cpp -DCMAKE_PREFIX_PATH="$work/moved;$EIGEN" -DCMAKE_CXX_FLAGS="${CXXFLAGS:-} $native"
with_cmake c -DCMAKE_PREFIX_PATH="$work/moved" -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON

# The examples again, and each whole program in the manual.
cp examples/c/main.c examples/cpp/main.cpp "$work"
awk -v to="$work" '/^```/ { file = "" } file { print > file }
  /^```(c|cpp)$/ { file = to "/manual" NR "." substr($0, 4) }' README.md docs/*.md
libdir=$(dirname "$(find "$work/moved" -name pkgconfig)")
export PKG_CONFIG_PATH=$libdir/pkgconfig:$EIGEN/lib/pkgconfig:$EIGEN/share/pkgconfig
for source in "$work"/*.c "$work"/*.cpp; do
  grep -q 'int main' "$source" || continue
  echo "${source##*/} with pkg-config"
  # shellcheck disable=SC2046,SC2086
  case $source in
    *.c) ${CC:-cc} ${CFLAGS:-} -std=c99 -pedantic -Wall -Werror "$source" \
      $(pkg-config --cflags --libs tvar-c) -o "$work/program" ;;
    *) ${CXX:-c++} ${CXXFLAGS:-} -std=c++17 "$source" \
      $(pkg-config --cflags --libs tvar) -o "$work/program" ;;
  esac
  LD_LIBRARY_PATH=$libdir quietly "$work/program"
done
