#pragma once

#include "core/math/distributions.h"

namespace vrmom {

// The paper's K quantile levels: tau_k = k / (K + 1), Delta_k = Phi^-1(tau_k).
struct Levels {
  explicit Levels(Index count) : tau(count), delta(count), density(count) {
    if (count < 1) throw Error("argument", "`K` must be at least 1.");
    for (Index k = 0; k < count; ++k) {
      tau[k] = static_cast<double>(k + 1) / static_cast<double>(count + 1);
      delta[k] = normal_quantile(tau[k]);
      density[k] = normal_density(delta[k]);
    }
  }

  Vector tau;
  Vector delta;
  Vector density;
};

}  // namespace vrmom
