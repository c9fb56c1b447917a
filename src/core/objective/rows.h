#pragma once

#include <memory>

#include "core/kernel/kernels.h"
#include "core/objective/coded.h"

namespace vrmom {

inline constexpr double kCodedMark = 0;
// Stands in `Rows::columns` for the next of the coded columns.
inline constexpr const double* kCodedColumn = &kCodedMark;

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
  // Rows of one site that have the same number are one cluster; null if each
  // row is its own.
  const double* cluster = nullptr;
  std::shared_ptr<const CodedRows> coded = nullptr;
  Index coded_first = 0;  // which of its rows is the first of these
  // For rows that are a copy: where each column's next values will be copied
  // from, so that those can be fetched ahead. Otherwise empty.
  std::vector<const double*> upcoming{};

  Index width() const { return length(columns); }
  bool is_coded(Index k) const { return columns[k] == kCodedColumn; }
  bool is_dense(Index k) const { return columns[k] != nullptr && !is_coded(k); }
  Indices coded_columns() const {
    return those(all_indices(width()), [this](Index k) { return is_coded(k); });
  }
  Indices dense_columns() const {
    return those(all_indices(width()), [this](Index k) { return is_dense(k); });
  }

  double weight_of(Index i) const {
    return weights == nullptr ? 1 : weights[i];
  }
  double copies_of(Index i) const { return copies == nullptr ? 1 : copies[i]; }

  double count_with_copies() const {
    return copies == nullptr ? static_cast<double>(count)
                             : View(copies, count).sum();
  }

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
    part.cluster = shift(cluster);
    part.coded = coded;
    part.coded_first = coded_first + first;
    for (Index k = 0; k < width(); ++k) {
      if (is_dense(k)) part.columns[k] += first;
    }
    return part;
  }
};

// Times this close differ only by rounding, and are tied.
inline bool is_later(double time, double than) {
  return time - than > 1.5e-8 * std::abs(time);
}

inline const double* block_of_ones() {
  static const std::vector<double> ones(kBlockRows, 1.0);
  return ones.data();
}

}  // namespace vrmom
