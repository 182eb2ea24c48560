// A yardstick for a step on 200 x 200 cells of float32 on this CPU, in microseconds:
// its arithmetic with no memory, and its memory traffic with no arithmetic. speed.py runs this.
#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <vector>

namespace {

#ifdef __AVX512F__
constexpr int kRegisterBytes = 64;
#elif defined(__AVX__)
constexpr int kRegisterBytes = 32;
#else
constexpr int kRegisterBytes = 16;
#endif
using Register = float __attribute__((vector_size(kRegisterBytes)));

constexpr int kRegisters = 200 * 200 * 4 / kRegisterBytes;

/// For each cell: the floor 1, the box 2 down and 4 across, the scale 1, L by its recurrence 2,
/// the product 1, and the sums of the prior, the rows and the columns 3.
constexpr int kOperations = 14;

/// Enough independent results to hide each one's latency.
constexpr int kChains = 10;

template <class Work>
double best_microseconds(const Work& work) {
  double best = 1e9;
  for (int repeat = 0; repeat < 2000; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double, std::micro> taken =
        std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count());
  }
  return best;
}

/// Makes the compiler believe that the memory is read and changed.
void touch(void* memory) { __asm__ volatile("" : : "r"(memory) : "memory"); }

}  // namespace

int main() {
  std::vector<Register> from(kRegisters);
  std::vector<Register> to(kRegisters);
  const double arithmetic = best_microseconds([&] {
    std::array<Register, kChains> sums{};
    const Register term = from.back();
    for (int chain = 0; chain < kChains; ++chain) sums[chain] = from[chain];
    for (int turn = 0; turn < kRegisters * kOperations / kChains; ++turn) {
      for (Register& sum : sums) sum += term;
    }
    for (int chain = 0; chain < kChains; ++chain) to[chain] = sums[chain];
    touch(to.data());
  });
  const double traffic = best_microseconds([&] {
    for (int at = 0; at < kRegisters; ++at) to[at] = -from[at];
    touch(to.data());
  });
  std::cout << arithmetic << ' ' << traffic << '\n';
}
