#include "core/objective/clusters.h"

#include <unordered_map>

namespace vrmom {

Clusters::Clusters(const Rows& rows) : rows_(rows), index_(rows.count) {
  std::unordered_map<double, int> seen;
  for (Index i = 0; i < rows.count; ++i) {
    const bool same = i > 0 && rows.cluster[i] == rows.cluster[i - 1];
    index_[i] =
        same ? index_[i - 1]
             : seen.try_emplace(rows.cluster[i], static_cast<int>(seen.size()))
                   .first->second;
  }
  count_ = static_cast<Index>(seen.size());
}

Vector Clusters::sum(const double* values) const {
  Vector sums = Vector::Zero(count_);
  for (Index i = 0; i < rows_.count; ++i) sums[index_[i]] += values[i];
  return sums;
}

Matrix Clusters::project(const double* values, const Vector& center) const {
  Matrix sums = Matrix::Zero(count_, rows_.width());
  ColumnReader column(rows_);
  for (Index k = 0; k < rows_.width(); ++k) {
    const View x = column(k);
    for (Index i = 0; i < rows_.count; ++i) {
      sums(index_[i], k) += values[i] * (x[i] - center[k]);
    }
  }
  return sums;
}

Matrix outer_products(const Matrix& scores, const double* root) {
  Rows rows;
  rows.count = scores.rows();
  for (Index k = 0; k < scores.cols(); ++k) {
    rows.columns.push_back(scores.data() + k * rows.count);
  }
  return cross_product(rows, Vector::Zero(scores.cols()), root);
}

}  // namespace vrmom
