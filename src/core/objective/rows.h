#pragma once

#include "core/kernel/kernels.h"
#include "core/types.h"

namespace vrmom {

// A view of rows that someone else owns. A null column is all ones; null
// weights are ones too, and a null offset is zero.
struct Rows {
  std::vector<const double*> columns;
  const double* y = nullptr;
  const double* weights = nullptr;
  const double* offset = nullptr;
  Index count = 0;
  // For a time to an event, which `y` says was seen: each row is at risk over
  // (start, stop]. Null starts are before all times; null strata are one.
  const double* start = nullptr;
  const double* stop = nullptr;
  const double* stratum = nullptr;
  // How many identical rows each stands for; null if each is one. The weights
  // are then those of all the copies together, and are never null.
  const double* copies = nullptr;

  Index width() const { return length(columns); }

  double copies_of(Index i) const { return copies == nullptr ? 1 : copies[i]; }

  // The rows, with their copies, for which `chosen` holds.
  template <typename Flags>
  double count_where(const Flags& chosen, Index first = 0) const {
    if (copies == nullptr) return static_cast<double>(chosen.count());
    return chosen.select(View(copies + first, chosen.size()), 0).sum();
  }

  // Scales the rows' scores so that their squares are sums over the copies.
  void spread_over_copies(double* scores, Index first, Index rows) const {
    if (copies == nullptr) return;
    Column(scores, rows) /= View(copies + first, rows).sqrt();
  }

  Rows slice(Index first, Index rows) const {
    const auto shift = [first](const double* values) {
      return values == nullptr ? nullptr : values + first;
    };
    Rows part{columns, shift(y),     shift(weights), shift(offset),
              rows,    shift(start), shift(stop),    shift(stratum)};
    part.copies = shift(copies);
    for (const double*& column : part.columns) column = shift(column);
    return part;
  }
};

inline const double* block_of_ones() {
  // Twice the length, as the kernels prefetch one block ahead.
  static const std::vector<double> ones(2 * kBlockRows, 1.0);
  return ones.data();
}

// Calls visit(block, first row) for each cache-sized block in turn.
template <typename Visit>
void for_each_block(const Rows& rows, const Vector& center,
                    const Visit& visit) {
  std::vector<const double*> columns(rows.columns.size());
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    for (Index k = 0; k < rows.width(); ++k) {
      const double* const column = rows.columns[k];
      columns[k] = column == nullptr ? block_of_ones() : column + first;
    }
    const Index count = std::min<Index>(kBlockRows, rows.count - first);
    visit(Block{columns.data(), center.data(), rows.width(), count}, first);
  }
}

// Scratch for the Gram kernel, kept by each thread between sites.
inline double* gram_scratch(Index width) {
  thread_local std::vector<double> scratch;
  if (length(scratch) < pack_size(width)) scratch.resize(pack_size(width));
  return scratch.data();
}

// The symmetric mean from the kernel's upper triangle of sums.
inline Matrix gram_mean(const Matrix& upper, double rows) {
  return Matrix(upper.selfadjointView<Eigen::Upper>()) / rows;
}

}  // namespace vrmom
