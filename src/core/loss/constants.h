#pragma once

#include <functional>

#include "core/loss/loss.h"

namespace vrmom {

// What a row adds to a profile's constants: the least loss that it could have,
// and the part of its log likelihood that the loss and the dispersion leave
// out.
struct RowConstants {
  // Empty if the loss is no likelihood.
  std::function<Eigen::Vector2d(double y, double weight)> of;
  bool zero_if_unweighted = false;
  bool zero_if_binary = false;
};

// Those of a family in variance.h.
RowConstants family_constants(const LossSpec& spec);

}  // namespace vrmom
