#pragma once

#include <cstddef>

namespace vrmom {

using Count = std::ptrdiff_t;

// A cache-sized run of rows. Column k is read as columns[k][i] - center[k].
struct Block {
  const double* const* columns;
  const double* center;
  Count width;
  Count rows;
  // If not null, as many values of each column that are read next. Memory is
  // slower than the arithmetic, so `predict` and `gram` fetch them meanwhile.
  const double* const* ahead = nullptr;
};

constexpr Count kBlockRows = 512;
// The pad keeps packed columns out of one another's cache sets.
constexpr Count kPackStride = kBlockRows + 8;
// The doubles of zeroed scratch that `gram` needs.
inline Count pack_size(Count width) { return (width + 4) * kPackStride + 8; }

// Sums of the first four powers of a column less `origin`, and its extremes.
struct Powers {
  double sums[4];
  double low;
  double high;
};

// The room that `moments` leaves for each column; it fills the first five.
constexpr Count kMomentSums = 6;

// A matrix, or its transpose, that someone else owns.
struct Strided {
  const double* data;
  Count rows;
  Count columns;
  Count row_step;
  Count column_step;

  double at(Count i, Count j) const {
    return data[i * row_step + j * column_step];
  }
};
// The doubles of scratch that `product` needs.
inline Count panel_size(Count depth) { return 32 * depth + 8; }

// The inner loops, compiled once for each vector width.
struct Kernels {
  const char* name;
  // eta += X theta
  void (*predict)(const Block& block, const double* theta, double* eta);
  // sums += X' values
  void (*project)(const Block& block, const double* values, double* sums);
  // The upper triangle of sums += X' diag(root^2) X
  void (*gram)(const Block& block, const double* root, double* scratch,
               double* sums);
  // For each column x, adds to five sums: those of w x, w x^2, c x, c x^2 and
  // (d x)^2.
  void (*moments)(const Block& block, const double* w, const double* c,
                  const double* d, double* sums);
  // result += left right, where result's columns are `step` apart. With
  // `lower`, entries above the diagonal may be left out.
  void (*product)(const Strided& left, const Strided& right, double* scratch,
                  double* result, Count step, bool lower);
  void (*exp)(const double* values, Count count, double* result);
  // The logistic loss's derivative and curvature; returns its plain sum.
  double (*logistic)(const double* y, const double* eta, Count count,
                     double* derivative, double* curvature);
  Powers (*powers)(const double* values, Count count, double origin);
  // How many of the values equal `low`, and how many `high`.
  void (*ties)(const double* values, Count count, double low, double high,
               double* counts);
};

// The widest kernels that the processor runs. The environment variable
// VRMOM_KERNELS ("portable" or "avx2") asks for narrower ones.
const Kernels& kernels();

}  // namespace vrmom
