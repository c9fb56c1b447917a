#pragma once

#include "core/screen/site_sums.h"

namespace vrmom {

// The sites' own baselines at the estimate.
struct FittedBaselines {
  Matrix fields;  // a column a site; NaN for a site that sent none
  Matrix means;
  Indices flat;  // the columns that vary within no site that was used
  // The share by which an intercept for each site inflates the slopes of a
  // binary response, or zero if that is small beside their standard errors.
  double inflation = 0;
};

// `step` is from the parameter that the messages answer to `theta`.
FittedBaselines fit_baselines(const StudySums& study, const PooledSums& pooled,
                              const Vector& theta, const Vector& step,
                              bool proportions);

}  // namespace vrmom
