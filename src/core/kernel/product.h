#pragma once

#include <algorithm>
#include <vector>

#include "core/kernel/lanes.h"

namespace vrmom {

// A matrix product over the vector type `Pack`. Eigen's is compiled for the
// oldest processors only, and is several times slower. Leading and trailing
// zeros are skipped, so a triangular factor costs half.
template <typename Pack, int kPacks>
struct Product {
  static constexpr Count kLanes = sizeof(Pack) / sizeof(double);
  static constexpr Count kHeight = kPacks * kLanes;
  static constexpr int kWidth = 4;

  struct Range {
    Count first;
    Count end;
  };

  // The range of 0, ..., depth - 1 outside which `count` lines are all zero.
  VRMOM_INLINE Range filled(const double* data, Count count, Count line_step,
                            Count depth, Count depth_step) {
    const auto is_zero = [&](Count k) {
      for (Count i = 0; i < count; ++i) {
        if (data[i * line_step + k * depth_step] != 0) return false;
      }
      return true;
    };
    Range range{0, depth};
    while (range.first < range.end && is_zero(range.first)) ++range.first;
    while (range.first < range.end && is_zero(range.end - 1)) --range.end;
    return range;
  }

  VRMOM_INLINE void pack(const Strided& left, Count row, Count height,
                         Range range, double* panel) {
    for (Count k = range.first; k < range.end; ++k) {
      double* const to = panel + k * kHeight;
      if (height == kHeight && left.row_step == 1) {
        std::memcpy(to, left.data + row + k * left.column_step,
                    kHeight * sizeof(double));
        continue;
      }
      std::memset(to, 0, kHeight * sizeof(double));
      for (Count i = 0; i < height; ++i) to[i] = left.at(row + i, k);
    }
  }

  VRMOM_INLINE void tile(const double* panel, const Strided& right,
                         Count column, Range range, double* sums) {
    const double* across[kWidth];
    VRMOM_UNROLL
    for (int b = 0; b < kWidth; ++b) {
      across[b] = right.data +
                  std::min(column + b, right.columns - 1) * right.column_step;
    }
    Pack held[kWidth][kPacks] = {};
    const Count step = right.row_step;
    for (Count k = range.first; k < range.end; ++k) {
      Pack down[kPacks];
      VRMOM_UNROLL
      for (int a = 0; a < kPacks; ++a) {
        std::memcpy(&down[a], panel + k * kHeight + a * kLanes, sizeof(Pack));
      }
      VRMOM_UNROLL
      for (int b = 0; b < kWidth; ++b) {
        const double factor = across[b][k * step];
        VRMOM_UNROLL
        for (int a = 0; a < kPacks; ++a) held[b][a] += down[a] * factor;
      }
    }
    VRMOM_UNROLL
    for (int b = 0; b < kWidth; ++b) {
      VRMOM_UNROLL
      for (int a = 0; a < kPacks; ++a) {
        std::memcpy(sums + b * kHeight + a * kLanes, &held[b][a], sizeof(Pack));
      }
    }
  }

  VRMOM_INLINE void add_column(const double* sums, Count height, double* to) {
    Count i = 0;
    for (; i + kLanes <= height; i += kLanes) {
      Pack old;
      Pack more;
      std::memcpy(&old, to + i, sizeof(Pack));
      std::memcpy(&more, sums + i, sizeof(Pack));
      old += more;
      std::memcpy(to + i, &old, sizeof(Pack));
    }
    for (; i < height; ++i) to[i] += sums[i];
  }

  template <int kColumns>
  VRMOM_INLINE void add_columns(const Strided& left, const Strided& right,
                                Count first, double* result) {
    const double* const columns = left.data + first * left.column_step;
    double factors[kColumns];
    VRMOM_UNROLL
    for (int k = 0; k < kColumns; ++k) factors[k] = right.at(first + k, 0);
    Count i = 0;
    for (; i + kLanes <= left.rows; i += kLanes) {
      Pack sum;
      std::memcpy(&sum, result + i, sizeof(Pack));
      VRMOM_UNROLL
      for (int k = 0; k < kColumns; ++k) {
        Pack values;
        std::memcpy(&values, columns + k * left.column_step + i, sizeof(Pack));
        sum += values * factors[k];
      }
      std::memcpy(result + i, &sum, sizeof(Pack));
    }
    for (; i < left.rows; ++i) {
      VRMOM_UNROLL
      for (int k = 0; k < kColumns; ++k) {
        result[i] += columns[k * left.column_step + i] * factors[k];
      }
    }
  }

  // With one column on the right, packing would cost more than the product.
  VRMOM_INLINE void add_vector(const Strided& left, const Strided& right,
                               double* result) {
    Count k = 0;
    for (; k + 4 <= left.columns; k += 4)
      add_columns<4>(left, right, k, result);
    for (; k < left.columns; ++k) add_columns<1>(left, right, k, result);
  }

  VRMOM_INLINE void add(const Strided& left, const Strided& right,
                        double* scratch, double* result, Count step,
                        bool lower) {
    if (right.columns == 1 && left.row_step == 1) {
      add_vector(left, right, result);
      return;
    }
    double* const panel =
        scratch + (8 - reinterpret_cast<std::uintptr_t>(scratch) / 8 % 8) % 8;
    const Count depth = left.columns;
    std::vector<Range> across;
    for (Count column = 0; column < right.columns; column += kWidth) {
      across.push_back(filled(right.data + column * right.column_step,
                              std::min<Count>(kWidth, right.columns - column),
                              right.column_step, depth, right.row_step));
    }
    for (Count row = 0; row < left.rows; row += kHeight) {
      const Count height = std::min(kHeight, left.rows - row);
      const Range down = filled(left.data + row * left.row_step, height,
                                left.row_step, depth, left.column_step);
      pack(left, row, height, down, panel);
      const Count end = lower ? row + height : right.columns;
      for (Count column = 0; column < end; column += kWidth) {
        const Range& other = across[column / kWidth];
        alignas(64) double sums[kWidth * kHeight];
        tile(panel, right, column,
             {std::max(down.first, other.first), std::min(down.end, other.end)},
             sums);
        for (Count b = 0; b < kWidth && column + b < right.columns; ++b) {
          add_column(sums + b * kHeight, height,
                     result + (column + b) * step + row);
        }
      }
    }
  }
};

}  // namespace vrmom
