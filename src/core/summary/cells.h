#pragma once

#include "core/types.h"

namespace vrmom {

// Deals make(row) to the row's cell. Cells count from 1, as in R; a row whose
// cell is outside 1, ..., `cells` is left out, and a null `cell` is all ones.
template <typename Make>
auto deal(const int* cell, Index rows, Index cells, const Make& make) {
  std::vector<std::vector<decltype(make(Index{0}))>> dealt(cells);
  const auto each_row = [&](const auto& visit) {
    for (Index i = 0; i < rows; ++i) {
      const Index at = cell == nullptr ? 1 : cell[i];
      if (at >= 1 && at <= cells) visit(at - 1, i);
    }
  };
  Indices sizes(cells, 0);
  each_row([&](Index at, Index) { ++sizes[at]; });
  for (Index at = 0; at < cells; ++at) dealt[at].reserve(sizes[at]);
  each_row([&](Index at, Index i) { dealt[at].push_back(make(i)); });
  return dealt;
}

}  // namespace vrmom
