#pragma once

#include "core/model/declaration.h"
#include "core/screen/site_sums.h"

namespace vrmom {

// An honest site's gradient changes between rounds as its curvature says.
// Returns the live sites whose gradient did not, after the parameter moved by
// `move` to `theta`. This catches liars who start late, switch on and off, or
// misstate their curvature.
Indices find_inconsistent(const StudySums& before, const PooledSums& pooled,
                          const Messages& now, const Declaration& model,
                          const Vector& theta, const Vector& move);

}  // namespace vrmom
