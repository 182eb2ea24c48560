#!/usr/bin/env bash
# The core builds as a DLL for Windows with MinGW-w64, and its tests pass under Wine.
source "$(dirname "$0")/common.sh"
need g++-mingw-w64-x86-64-posix

compiler=x86_64-w64-mingw32-g++-posix
build windows "${QUICKLY[@]}" -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 \
  -DBUILD_SHARED_LIBS=ON -DCMAKE_CXX_COMPILER="$compiler" -DCMAKE_CROSSCOMPILING_EMULATOR=wine
[[ $(uname -m) == x86_64 ]] || fail "it compiles, but Wine needs an x86_64 machine to run it"

need wine wine64
# The prefix links to / and to the home folder, so it stays out of the checkout.
WINEPREFIX=$(mktemp -d)
trap 'wineserver --wait; rm -rf "$WINEPREFIX"' EXIT
export WINEPREFIX WINEDEBUG=-all WINEPATH=
for library in libstdc++-6.dll libgomp-1.dll libwinpthread-1.dll; do
  WINEPATH+="$(dirname "$("$compiler" -print-file-name="$library")");"
done
wineboot --init >/dev/null 2>&1
run_tests windows
