#pragma once

#include "core/types.h"

namespace vrmom {

// A function's value and derivative.
struct Tangent {
  double value;
  double slope;
};

// log(1 + a y) / a, as a function of a, down to zero.
inline Tangent scaled_log(double a, double y) {
  const double x = a * y;
  if (x < 1e-3) {
    return {
        y * (1 - x * (1. / 2 - x * (1. / 3 - x * (1. / 4 - x / 5)))),
        -y * y *
            (1. / 2 - x * (2. / 3 - x * (3. / 4 - x * (4. / 5 - x / 1.2))))};
  }
  const double log = std::log1p(x);
  return {log / a, (x / (1 + x) - log) / (a * a)};
}

// The log of 1 (1 + a) ... (1 + (y - 1) a), as a function of a, for any real y
// from zero. A difference of log gammas would cancel as a nears zero.
inline Tangent log_rising(double a, double y) {
  // Stirling's series is exact to rounding once 1 / a is past this.
  constexpr int kShift = 20;
  if (a * kShift > 1) {
    const double stretch = 1 + kShift * a;
    Tangent sum = log_rising(a / stretch, y);
    sum.value += y * std::log(stretch);
    sum.slope = sum.slope / square(stretch) + y * kShift / stretch;
    for (int k = 0; k < kShift; ++k) {
      sum.value -= std::log1p(a * y / (1 + a * k));
      sum.slope -= y / ((1 + a * k) * (1 + a * (k + y)));
    }
    return sum;
  }
  const auto tail = [](double t) {
    const double s = t * t;
    return Tangent{t * (1. / 12 - s * (1. / 360 - s * (1. / 1260 - s / 1680))),
                   1. / 12 - s * (1. / 120 - s * (1. / 252 - s / 240))};
  };
  const double grown = 1 + a * y;
  const Tangent main = scaled_log(a, y);
  const Tangent far = tail(a / grown);
  const Tangent near = tail(a);
  return {
      main.value - y + (y - 0.5) * std::log1p(a * y) + far.value - near.value,
      main.slope + (y - 0.5) * y / grown + far.slope / square(grown) -
          near.slope};
}

// std::lgamma() writes to a global, so threads cannot call it.
inline double log_factorial(double y) {
  constexpr int kKnown = 256;
  static const Vector known = collect(all_indices(kKnown), [](Index k) {
    return k < 2 ? 0 : log_rising(1, static_cast<double>(k)).value;
  });
  return y >= 0 && y < kKnown && y == std::floor(y)
             ? known[static_cast<Index>(y)]
             : log_rising(1, y).value;
}

}  // namespace vrmom
