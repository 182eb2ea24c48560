#include "base/blocks.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace tvar {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20U;

std::align_val_t alignment_for(std::size_t bytes) {
  return std::align_val_t{bytes >= kHugePage ? kHugePage : kCacheLine};
}

/// A large posterior in small pages takes thousands of faults, for which threads queue.
void* fresh_block(std::size_t bytes) {
  void* memory = ::operator new(bytes, alignment_for(bytes));
#ifdef MADV_HUGEPAGE
  if (bytes >= kHugePage) madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
  return memory;
}

// The system's allocator keeps smaller blocks itself. All slots together hold at most 24 MiB.
constexpr std::size_t kSmallestKept = std::size_t{64} << 10U;
constexpr std::size_t kLargestKept = std::size_t{192} << 10U;
constexpr std::size_t kSlots = 128;

struct KeptBlock {
  void* memory;
  std::size_t bytes;
};

/// The oldest block comes first. It needs no destructor, so it is safe to use during exit.
struct Shelf {
  std::atomic<bool> busy;
  std::array<KeptBlock, kSlots> blocks;
  std::size_t count;

  /// Nobody waits for the shelf, so a fork at a bad moment cannot hang the child.
  bool open_for(std::size_t bytes) {
    return bytes >= kSmallestKept && bytes <= kLargestKept && !busy.exchange(true);
  }

  void* remove(std::size_t at) {
    void* memory = blocks[at].memory;
    std::copy(blocks.data() + at + 1, blocks.data() + count, blocks.data() + at);
    --count;
    return memory;
  }
};

Shelf& shelf() {
  static Shelf kept{};
  return kept;
}

}  // namespace

void* take_block(std::size_t bytes) {
  void* memory = nullptr;
  if (Shelf& kept = shelf(); kept.open_for(bytes)) {
    for (std::size_t end = kept.count; end > 0 && memory == nullptr; --end) {
      if (kept.blocks[end - 1].bytes == bytes) memory = kept.remove(end - 1);
    }
    kept.busy = false;
  }
  return memory != nullptr ? memory : fresh_block(bytes);
}

void give_block(void* block, std::size_t bytes) noexcept {
  void* unwanted = block;
  if (Shelf& kept = shelf(); kept.open_for(bytes)) {
    unwanted = kept.count == kSlots ? kept.remove(0) : nullptr;
    kept.blocks[kept.count++] = {block, bytes};
    kept.busy = false;
  }
  // A block that the shelf gives up is small, as the one that takes its place is.
  ::operator delete(unwanted, alignment_for(bytes));
}

void release_spare_memory() {
  if (Shelf& kept = shelf(); kept.open_for(kSmallestKept)) {
    while (kept.count > 0) ::operator delete(kept.remove(0), alignment_for(kSmallestKept));
    kept.busy = false;
  }
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace tvar
