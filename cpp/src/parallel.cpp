#include "parallel.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

namespace tvar {

#ifdef _OPENMP

bool has_openmp() { return true; }

int thread_count(int requested) {
  if (requested > 0) return requested;
  int count = omp_get_max_threads();
#ifdef __linux__
  // OpenMP reads the affinity once, at its start, and the process may have narrowed it since.
  // With OMP_PROC_BIND or OMP_PLACES it is OpenMP itself that narrows this thread's.
  cpu_set_t allowed;
  const bool chosen = std::getenv("OMP_NUM_THREADS") != nullptr ||
                      std::getenv("OMP_PROC_BIND") != nullptr ||
                      std::getenv("OMP_PLACES") != nullptr;
  if (!chosen && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    count = std::min(count, CPU_COUNT(&allowed));
  }
#endif
  return std::max(count, 1);
}

void run_in_team(std::int64_t count, int threads, const Task& task) {
  std::atomic<std::int64_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const int team = static_cast<int>(std::min<std::int64_t>(count, threads));
#pragma omp parallel num_threads(team)
  {
    try {
      for (std::int64_t index = next++; index < count && !failed; index = next++) {
        task(index, omp_get_thread_num());
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

#else

bool has_openmp() { return false; }

int thread_count(int /*requested*/) { return 1; }

void run_in_team(std::int64_t count, int /*threads*/, const Task& task) {
  for (std::int64_t index = 0; index < count; ++index) task(index, 0);
}

#endif

}  // namespace tvar
