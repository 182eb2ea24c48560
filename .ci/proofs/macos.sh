#!/usr/bin/env bash
# The core and its tests compile and link for both Macs, with Zig's Clang and libc++. Nothing runs,
# and Zig has no OpenMP.
source "$(dirname "$0")/common.sh"
tools ziglang

zig=$(python -c 'import ziglang; print(ziglang.__path__[0])')/zig
for cpu in aarch64 x86_64; do
  wrappers=$ROOT/build/macos-$cpu/zig
  mkdir -p "$wrappers"
  for tool in "c++ -target $cpu-macos.11.0" ar ranlib; do
    printf '#!/bin/sh\nexec "%s" %s "$@"\n' "$zig" "$tool" >"$wrappers/${tool%% *}"
  done
  chmod +x "$wrappers"/*
  build "macos-$cpu" "${QUICKLY[@]}" -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_SYSTEM_PROCESSOR="$cpu" \
    -DCMAKE_CXX_COMPILER="$wrappers/c++" -DCMAKE_AR="$wrappers/ar" -DCMAKE_RANLIB="$wrappers/ranlib" \
    -DCMAKE_INSTALL_NAME_TOOL=false -DTVAR_OPENMP=OFF
  echo "macOS $cpu: compiled and linked"
done
