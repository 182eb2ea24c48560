#!/usr/bin/env bash
# A wheel built from the sdist is self-contained: after auditwheel, it passes the tests and does the
# main job in a clean environment, with the newest dependencies and no compiler on the path.
source "$(dirname "$0")/common.sh"
tools build auditwheel patchelf

work=$ROOT/build/wheel
fresh "$work"
quietly python -m build --outdir "$work/dist"
tar -xzf "$work"/dist/*.tar.gz -C "$work"
for file in $(git ls-files); do
  [[ -e $(echo "$work"/tvar-*/)$file ]] || fail "the sdist lacks $file"
done
quietly auditwheel repair --wheel-dir "$work/repaired" "$work"/dist/*.whl
contents=$(python -m zipfile --list "$(the_wheel)")
for name in tvar.libs/libgomp tvar/py.typed tvar/_core.pyi licenses/LICENSE licenses/NOTICE; do
  grep -qF "$name" <<<"$contents" || fail "the wheel lacks $name"
done
du -h "$(the_wheel)"

new_environment "$work/env" "$(the_wheel)[test]"
mkdir "$work/bin"
for tool in bash cat cp cut false grep gzip head ls mkdir mktemp realpath rm sh tail true wc; do
  ln -s "$(type -P "$tool")" "$work/bin"
done
PATH=$work/env/bin:$work/bin
main_job "$work/env"
test_wheel "$work/env"
