#include "core/summary/site_rows.h"

#include "core/objective/design.h"

namespace vrmom {
namespace {

// Calls visit(column, row, value), a column at a time.
template <typename Visit>
void for_each_value(const Rows& rows, const Visit& visit) {
  ColumnReader read(rows);
  for (Index k = 0; k < rows.width(); ++k) {
    const View column = read(k);
    for (Index i = 0; i < rows.count; ++i) visit(k, i, column[i]);
  }
}

Index site_of(const int* site, Index i) {
  return site == nullptr ? 0 : site[i] - 1;
}

}  // namespace

Vector site_predictors(const Rows& rows, const int* site,
                       const Matrix& thetas) {
  Vector eta = Vector::Zero(rows.count);
  if (rows.offset != nullptr) eta = View(rows.offset, rows.count);
  for_each_value(rows, [&](Index k, Index i, double value) {
    eta[i] += value * thetas(k, site_of(site, i));
  });
  return eta;
}

Matrix site_column_sums(const Rows& rows, const double* values, const int* site,
                        Index sites) {
  Matrix sums = Matrix::Zero(rows.width(), sites);
  for_each_value(rows, [&](Index k, Index i, double value) {
    sums(k, site_of(site, i)) += value * values[i];
  });
  return sums;
}

Matrix transposed_design(const Rows& rows) {
  Matrix x(rows.width(), rows.count);
  for_each_value(rows,
                 [&](Index k, Index i, double value) { x(k, i) = value; });
  return x;
}

}  // namespace vrmom
