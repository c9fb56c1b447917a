#pragma once

#include <cstdint>

#include "core/types.h"

namespace vrmom {

// SplitMix64 (Steele, Lea and Flood 2014).
inline std::uint64_t next_random(std::uint64_t& state) {
  state += 0x9E3779B97F4A7C15U;
  std::uint64_t mixed = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9U;
  mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBU;
  return mixed ^ (mixed >> 31);
}

// Deals rows at random to sites 1, ..., `sites`, as evenly as they go.
inline void deal_rows(int* site, Index rows, int sites, std::uint64_t seed) {
  int next = 0;
  for (Index i = 0; i < rows; ++i) {
    const double uniform =
        static_cast<double>(next_random(seed) >> 12) * 0x1p-52;
    const auto other = static_cast<Index>(uniform * static_cast<double>(i + 1));
    next = next == sites ? 1 : next + 1;
    site[i] = next;
    std::swap(site[i], site[other]);
  }
}

}  // namespace vrmom
