#!/usr/bin/env bash
# Unpacks an OpenMP runtime for the macOS wheels into the given folder. Apple's compiler has none,
# and Homebrew's would tie the wheel to the newest macOS. This is the build that scikit-learn ships.
set -euo pipefail

case $(uname -m) in
  arm64) file=osx-arm64/llvm-openmp-11.1.0-hf3c4609_1.tar.bz2 ;;
  *) file=osx-64/llvm-openmp-11.1.0-hda6cdc1_1.tar.bz2 ;;
esac
mkdir -p "$1"
curl --fail --silent --show-error --location --retry 3 \
  "https://anaconda.org/conda-forge/llvm-openmp/11.1.0/download/$file" | tar -xjf - -C "$1"
