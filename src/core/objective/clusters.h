#pragma once

#include "core/objective/design.h"

namespace vrmom {

// Sums over each of a site's clusters. A result has a row for each cluster.
class Clusters {
 public:
  explicit Clusters(const Rows& rows);

  Index count() const { return count_; }
  Index of(Index row) const { return index_[row]; }
  Vector sum(const double* values) const;
  // Of `values` times each centered column.
  Matrix project(const double* values, const Vector& center) const;

 private:
  const Rows& rows_;
  std::vector<int> index_;
  Index count_ = 0;
};

// The sum of the outer products of the rows of `scores`.
Matrix outer_products(const Matrix& scores, const double* root = nullptr);

}  // namespace vrmom
