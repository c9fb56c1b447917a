#pragma once

#include "core/types.h"

namespace vrmom {

// R's default (type 7) quantile. `values` must not be empty.
double quantile(Vector values, double probability);
double median(Vector values);
Vector column_medians(const Matrix& values);

// The median absolute deviation, scaled to be an SD for normal values.
double mad(const Vector& values);
Vector column_mads(const Matrix& values);

// Positions from the least value to the greatest, ties in their given order.
Indices ascending(const Vector& values);

// The most that is usual among positive quantities: the median times
// `deviations` MADs on the log scale, and at least `ratio` times the median.
// Zeros are passed over; with no positive value there is no limit.
double usual_limit(const Vector& values, double deviations, double ratio);

}  // namespace vrmom
