#!/usr/bin/env bash
# Runs clang-tidy on every C and C++ file. The argument is a build folder that has the extension.
source "$(dirname "$0")/proofs/common.sh"
need libomp-dev

# The row loops are built once a vector path, from the same text. One of these builds is checked.
mkdir -p build/tidy
python - "$1/compile_commands.json" >build/tidy/files <<'PYTHON'
import json, pathlib, sys
entries = {entry["file"]: entry for entry in json.loads(pathlib.Path(sys.argv[1]).read_text())}
pathlib.Path("build/tidy/compile_commands.json").write_text(json.dumps(list(entries.values())))
print(*entries, sep="\n")
PYTHON
# clang-tidy's wheel has no omp.h, and GCC's does not parse.
ln -sf "$(find /usr/lib/llvm-* -name omp.h -print -quit)" build/tidy/omp.h

tidy=(clang-tidy --quiet --extra-arg=-w --extra-arg=-isystem"$ROOT/build/tidy")
xargs -a build/tidy/files -d '\n' -n1 -P"${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "${tidy[@]}" -p build/tidy
"${tidy[@]}" examples/cpp/*.cpp -- -std=c++17 -I"$ROOT/cpp/include" -isystem "$EIGEN/include/eigen3"
"${tidy[@]}" examples/c/*.c -- -std=c99 -I"$ROOT/cpp/include"
echo "clang-tidy: $(wc -l <build/tidy/files) units and the examples are clean"
