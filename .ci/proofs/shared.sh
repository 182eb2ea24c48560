#!/usr/bin/env bash
# A shared library, built by Clang with warnings as errors: it exports the public symbols alone, the
# tests link against it, and the examples run. Without optimisation, a leaking inline would show.
source "$(dirname "$0")/common.sh"
need clang libomp-dev

build shared "${QUICKLY[@]}" -DBUILD_SHARED_LIBS=ON -DCMAKE_CXX_COMPILER=clang++

# Each exported name must be marked TVAR_API in a public header.
public=$(cat cpp/include/tvar/* | tr '\n' ' ' | grep -oE '(class TVAR_API [^;]*;([^:]|::)*private:|TVAR_API [^;{]*)')
exported=$(nm -DC --defined-only --format=just-symbols build/shared/cpp/src/libtvar.so)
while read -r symbol; do
  name=$(sed -E 's/\[abi:[a-z0-9]*\]//; s/\(.*//; s/^.* for //' <<<"$symbol")
  [[ $name =~ ^tvar(_|::) ]] || fail "$symbol is exported"
  grep -qwF -- "${name##*::}" <<<"$public" || fail "$symbol is exported"
done <<<"$exported"
echo "$(wc -l <<<"$exported") symbols are exported, all public"

bash .ci/proofs/examples.sh build/shared
