#!/usr/bin/env bash
# On emulated old CPUs the right vector path is chosen, the core's tests pass, and Python fits.
# QUICK=1 leaves out the core's tests.
source "$(dirname "$0")/common.sh"
need qemu-user

# A choice of NumPy's kernels that was made for the host does not hold for an emulated CPU.
unset OPENBLAS_CORETYPE

quietly cmake --build build/dev
case $(uname -m) in
  x86_64) cpus=(Nehalem:baseline Haswell:avx2) ;; # Without AVX, and with AVX2 but no AVX-512.
  *) cpus=(cortex-a53:neon) ;;
esac
for cpu in "${cpus[@]}"; do
  echo "As ${cpu%:*}:"
  emulated=("qemu-$(uname -m)" -cpu "${cpu%:*}")
  {
    [[ ${QUICK:-} ]] || "${emulated[@]}" "$(find build/dev -name tvar_tests -type f)" | tail -n 3
    "${emulated[@]}" "$(command -v python)" - "${cpu#*:}" <<'PYTHON'
import sys
import tvar
u = [[1, 0], [0.8, 0.3], [0.5, 0.6], [-0.4, 0.2], [0.1, -0.9]]
for precision in "auto", "double":
    fit = tvar.infer(u, grid=tvar.Grid(sigma=(0, 3)), precision=precision)
    assert abs(fit.q[0] - 0.41441414) < 1e-5 and abs(fit.log_evidence + 8.953538768) < 1e-5
assert tvar._core.build_info().simd == sys.argv[1]
print("Python fits on the path", sys.argv[1])
PYTHON
  } 2> >(grep -v "TCG doesn't support requested feature" >&2)
done
