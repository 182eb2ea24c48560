#!/usr/bin/env bash
# The workflows and scripts are valid, and cibuildwheel would build every promised wheel.
source "$(dirname "$0")/common.sh"
need shellcheck

actionlint .github/workflows/*.yml
shellcheck --external-sources --source-path=SCRIPTDIR .ci/run .ci/*.sh .ci/proofs/*.sh

for target in linux:x86_64 linux:aarch64 macos:arm64 macos:x86_64 windows:AMD64; do
  wheels=$(cibuildwheel --print-build-identifiers --platform "${target%:*}" --archs "${target#*:}")
  for python in cp311 cp312 cp313 cp314; do
    grep -q "^$python-" <<<"$wheels" || fail "no wheel of $python for $target"
  done
  xargs <<<"$wheels"
done
