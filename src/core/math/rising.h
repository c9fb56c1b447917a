#pragma once

#include "core/math/gamma.h"

// The terms of a negative binomial likelihood, as functions of a = 1 / theta.
// They hold down to zero, where the likelihood is Poisson's.

namespace vrmom {

// A function's value and derivative.
struct Tangent {
  double value = 0;
  double slope = 0;
};

// log(1 + a y) / a.
inline Tangent scaled_log(double a, double y) {
  const double x = a * y;
  if (x < 1e-3) {
    return {
        y * (1 - x * (1. / 2 - x * (1. / 3 - x * (1. / 4 - x / 5)))),
        -y * y *
            (1. / 2 - x * (2. / 3 - x * (3. / 4 - x * (4. / 5 - x / 1.2))))};
  }
  // As exact as log1p(), and quicker.
  const double grown = 1 + x;
  const double shrink = 1 / grown;
  const double value = (std::log(grown) + (x - (grown - 1)) * shrink) / a;
  return {value, (y * shrink - value) / a};
}

// (z + 1 / a) log(1 + a y).
inline Tangent weighted_log(double a, double y, double z) {
  const Tangent scaled = scaled_log(a, y);
  return {(1 + a * z) * scaled.value,
          z * scaled.value + (1 + a * z) * scaled.slope};
}

// The log of 1 (1 + a) ... (1 + (y - 1) a), for any real y from zero.
inline Tangent log_rising(double a, double y) {
  if (a * kStirlingFrom > 1) {
    const double theta = 1 / a;
    return {log_gamma(y + theta) - log_gamma(theta) + y * std::log(a),
            theta * (y - theta * (digamma(y + theta) - digamma(theta)))};
  }
  // That difference of log gammas would cancel as a nears zero.
  const Tangent main = weighted_log(a, y, y - 0.5);
  const double shrink = 1 / (1 + a * y);
  return {main.value - y + stirling_rest(a * shrink) - stirling_rest(a),
          main.slope + stirling_rest_slope(a * shrink) * square(shrink) -
              stirling_rest_slope(a)};
}

}  // namespace vrmom
