#!/usr/bin/env bash
# The core's tests pass under AddressSanitizer and UBSan, on each vector path.
source "$(dirname "$0")/common.sh"
need clang libomp-dev libclang-rt-dev

build sanitize -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Debug \
  -DCMAKE_CXX_FLAGS_DEBUG="-O1 -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all"
UBSAN_OPTIONS=print_stacktrace=1 run_tests sanitize
