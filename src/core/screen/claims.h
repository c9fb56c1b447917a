#pragma once

#include "core/screen/site_sums.h"

namespace vrmom {

// The share of itself that each positive amount keeps: all, up to the most that
// is usual among them. Far past that it is left with no more than the median.
Vector usual_shares(const Vector& amounts);

// Those of `sites` whose curvature in some parameter is so far above the usual
// one that the others' would be lost in its rounding.
Indices find_overwhelming(const StudySums& study, const Indices& sites);

}  // namespace vrmom
