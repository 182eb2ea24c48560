// Blocks of memory that start on a cache line. Fresh pages cost a tenth of a short fit, so a few
// blocks of a posterior's size are kept for the next fit.
#pragma once

#include <cstddef>

namespace tvar {

void* take_block(std::size_t bytes);
void give_block(void* block, std::size_t bytes) noexcept;

/// Frees the kept blocks, and hands free pages back to the system where it takes them.
void release_spare_memory();

}  // namespace tvar
