#pragma once

#include "core/types.h"

namespace vrmom {

// The Cholesky factor of a positive semi-definite matrix. Like glm(), it sets
// aside each column that the columns before it explain; solutions are zero
// there. Columns are scaled first, so their units do not matter.
class Factor {
 public:
  Factor() = default;
  // A column with 1 - R^2 below `aliased` is taken to lie in the others' span.
  explicit Factor(const Matrix& symmetric, double aliased = 2e-13);

  Index rank() const { return length(active_); }
  const Indices& active() const { return active_; }
  Indices aliased() const;

  // L^-1 x and its inverse map: `rank()` rows on the whitened side.
  Matrix whiten(const Matrix& columns) const;
  Matrix color(const Matrix& whitened) const;
  Matrix solve(const Matrix& columns) const;
  Matrix inverse() const;
  // L^-1, with a row for every column: zero for those set aside.
  Matrix whitener() const;

 private:
  const Matrix& triangle() const {
    return rank() == scale_.size() ? lower_ : triangle_;
  }

  Indices active_;
  Vector scale_;
  Matrix lower_;     // all rows, active columns
  Matrix triangle_;  // its active rows, if those are not all
};

bool is_semi_definite(const Matrix& symmetric);
// The master refuses a matrix that is indefinite, even by rounding.
void repair_rounding(Matrix& symmetric);
// Inverts along the axes of clearly positive curvature, and is zero elsewhere.
Matrix positive_inverse(const Matrix& symmetric);

struct Spectrum {
  Vector values;  // ascending
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

// The direction in which the columns of `points` vary most, and that variance.
struct Axis {
  Vector direction;
  double variance;
};
Axis principal_axis(const Matrix& points);

// The one matrix product, on the widest kernels.
Matrix multiply(const Matrix& left, const Matrix& right);
double quadratic_form(const Matrix& symmetric, const Vector& x);
Matrix cross_product(const Matrix& columns);
Matrix sandwich(const Matrix& bread, const Matrix& meat);
// The diagonal of the sandwich, for half the work.
Vector sandwich_diagonal(const Matrix& bread, const Matrix& meat);

}  // namespace vrmom
