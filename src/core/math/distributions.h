#pragma once

#include "core/types.h"

namespace vrmom {

// The median of |Z| for a standard normal Z.
constexpr double kNormalMad = 0.6744897501960817;

inline double normal_density(double z) {
  return std::exp(-0.5 * z * z) / std::sqrt(2 * kPi);
}

inline double normal_cdf(double z) {
  return 0.5 * std::erfc(-z / std::sqrt(2.0));
}

// A site's pull on the estimate. It is bounded, which caps a liar's harm.
inline double smooth_score(double z) {
  return 0.5 * std::erf(z / std::sqrt(2.0));
}

// The variance of that score for a normal z of the given variance.
inline double smooth_score_variance(double variance) {
  return std::asin(1 / (1 + 1 / variance)) / (2 * kPi);
}

double normal_quantile(double probability);

// The value that is exceeded with the given chance. These are R's, and may
// warn, so no thread calls them.
double normal_limit(double chance);
double t_limit(double chance, double degrees);
double chi_square_limit(double chance, double degrees);

}  // namespace vrmom
