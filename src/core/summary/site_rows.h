#pragma once

#include "core/objective/rows.h"

namespace vrmom {

// Each row's offset plus its columns times its own site's column of `thetas`.
// Sites count from 1, and a null `site` is the first.
Vector site_predictors(const Rows& rows, const int* site, const Matrix& thetas);

// The sums of each column times `values`, with a column for each site.
Matrix site_column_sums(const Rows& rows, const double* values, const int* site,
                        Index sites);

// The design as plain numbers, with a column for each row.
Matrix transposed_design(const Rows& rows);

}  // namespace vrmom
