#pragma once

#include "core/types.h"

namespace vrmom {

// A penalty of slope lambda at zero that flattens as its kind says, on each
// coefficient times `scale`. Empty `scale` means no penalty.
struct PenaltyTerms {
  enum class Kind { kLasso = 0, kScad = 1, kMcp = 2 };
  Kind kind = Kind::kLasso;
  double lambda = 0;
  double gamma = 0;
  Vector scale;
  Vector stretch;  // the curvature by which the flattening is rescaled
  Vector damping;  // added to the master's curvature, which may be singular

  // Soft thresholding at the penalty's slope where coefficient k now stands.
  // Fixed points are stationary for SCAD and MCP whatever the curvature.
  double shrink(Index k, double now, double target) const {
    const double cut = scale[k] * slope(std::abs(now) * scale[k] * stretch[k]);
    return std::abs(target) <= cut ? 0 : target - std::copysign(cut, target);
  }

 private:
  double slope(double size) const {
    switch (kind) {
      case Kind::kMcp:
        return std::max(0.0, lambda - size / gamma);
      case Kind::kScad:
        return std::clamp((gamma * lambda - size) / (gamma - 1), 0.0, lambda);
      default:
        return lambda;
    }
  }
};

}  // namespace vrmom
