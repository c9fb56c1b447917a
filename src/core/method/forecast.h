#pragma once

#include "core/method/screened_sites.h"

namespace vrmom {

// Where a round is a trip, a last one that only confirms the estimate is too
// dear. This foretells the step that it would give.
class Forecast {
 public:
  // To be called with every step. `size` is in standard errors, and `exact`
  // says that the sites' messages were measured where the step starts.
  bool is_last(const Session& session, const ScreenedSites& sites,
               const Vector& step, double size, bool exact);

 private:
  Matrix last_curvature_;  // empty unless the last step was exact
  Indices last_sites_;
  double last_size_ = kInfinity;
};

}  // namespace vrmom
