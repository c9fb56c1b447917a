#pragma once

#include "core/types.h"

namespace vrmom {

// These are for positive x. Unlike R's and the C library's, threads may call
// them.

// From here on, Stirling's series is exact to about 1e-14.
constexpr double kStirlingFrom = 16;

// What log Gamma(x) has beyond (x - 1/2) log(x) - x + log(2 pi) / 2, as a
// function of t = 1 / x, and its derivative in t.
inline double stirling_rest(double t) {
  const double u = t * t;
  return t * (1.0 / 12 - u * (1.0 / 360 - u * (1.0 / 1260 - u / 1680)));
}
inline double stirling_rest_slope(double t) {
  const double u = t * t;
  return 1.0 / 12 - u * (1.0 / 120 - u * (1.0 / 252 - u / 240));
}

inline double log_gamma(double x) {
  double product = 1;
  while (x < kStirlingFrom) product *= x++;
  return (x - 0.5) * std::log(x) - x + std::log(2 * kPi) / 2 +
         stirling_rest(1 / x) - std::log(product);
}

inline double log_factorial(double y) {
  constexpr int kKnown = 256;
  static const Vector known = collect(all_indices(kKnown), [](Index k) {
    return k < 2 ? 0 : log_gamma(static_cast<double>(k + 1));
  });
  return y >= 0 && y < kKnown && y == std::floor(y)
             ? known[static_cast<Index>(y)]
             : log_gamma(y + 1);
}

inline double digamma(double x) {
  double sum = 0;
  while (x < kStirlingFrom) sum += 1 / x++;
  return std::log(x) - 0.5 / x - stirling_rest_slope(1 / x) / (x * x) - sum;
}

}  // namespace vrmom
