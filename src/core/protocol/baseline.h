#pragma once

#include "core/types.h"

namespace vrmom {

// What each site has to itself: nothing, an intercept, a baseline hazard, or an
// intercept for each of several linear predictors. The last are sent as
// `extra`.
enum class OwnBaseline { kNone, kIntercept, kHazard, kIntercepts };

// What a site says of its own baseline. Exchange files store the fields in this
// order. Of a hazard it says only how many events there are.
struct Baseline {
  // `kSide` is -1 if there are no events and 1 if there is nothing else. The
  // intercept is then infinite, and the one sent is that of half an event.
  enum Field { kIntercept, kInformation, kEvents, kSide, kFields };
  static constexpr const char* kFieldNames[] = {"intercept", "information",
                                                "events", "side"};

  Vector fields;
  // Sent with the curvature: the columns' means, weighted by it. A change in
  // the slopes lowers the intercept by its product with them.
  Vector means;

  bool empty() const { return fields.size() == 0; }
  double intercept_after(const Vector& step) const {
    return fields[kIntercept] - (means.size() > 0 ? means.dot(step) : 0);
  }
};

}  // namespace vrmom
