#pragma once

#include "core/math/distributions.h"

namespace vrmom {

// A link's distribution function at one point, with its first three
// derivatives.
struct Latent {
  double below = 0;
  double above = 1;
  double density = 0;
  double slope = 0;
  double bend = 0;
};

using LatentAt = Latent (*)(double);

// Null if the link is not one of those with a log-concave density.
inline LatentAt find_latent(const std::string& link) {
  if (link == "logit") {
    return [](double x) {
      const double odds = std::exp(-std::abs(x));
      const double likely = 1 / (1 + odds);
      const double below = x > 0 ? likely : odds * likely;
      const double above = x > 0 ? odds * likely : likely;
      const double density = below * above;
      return Latent{below, above, density, density * (above - below),
                    density * (1 - 6 * density)};
    };
  }
  if (link == "probit") {
    return [](double x) {
      const double density = normal_density(x);
      return Latent{normal_cdf(x), normal_cdf(-x), density, -x * density,
                    (x * x - 1) * density};
    };
  }
  if (link == "cloglog") {
    return [](double x) {
      const double rate = std::exp(std::min(x, 100.0));
      const double above = std::exp(-rate);
      const double density = rate * above;
      return Latent{-std::expm1(-rate), above, density, density * (1 - rate),
                    density * (square(1 - rate) - rate)};
    };
  }
  return nullptr;
}

}  // namespace vrmom
