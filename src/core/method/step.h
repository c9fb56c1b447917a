#pragma once

#include "core/aggregate/aggregator.h"
#include "core/screen/site_sums.h"

namespace vrmom {

// The step at which an aggregator of the user's choice balances the pooled
// sites' linearized messages, to `tol` standard errors. The search starts at
// `center`, which no minority can carry off.
Vector aggregated_step(const Aggregator& aggregator, const StudySums& study,
                       const PooledSums& pooled, const Vector& center,
                       double tol);

}  // namespace vrmom
