#pragma once

#include "core/screen/estimates.h"

namespace vrmom {

// The pooled estimate, checked against the smooth VRMOM estimate.
struct CheckedMove {
  Vector move;
  Indices moved;  // the coordinates that did not keep their pooled value
};

// `pooled` is the move to the pooled estimate, and `shares` holds each site's
// share in each coordinate of it. The pooled value stands if it is within what
// chance and skewness explain of the bounded one, and past that gives way to
// it.
CheckedMove check_pooled(const SiteEstimates& estimates, const Matrix& shares,
                         const Vector& pooled, const Indices& sites);

}  // namespace vrmom
