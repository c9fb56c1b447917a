#include "core/mixed/maximize.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

constexpr int kMostShortenings = 30;
// Gains in a log likelihood: too small for its value to show them, and too
// small to matter.
constexpr double kUnseen = 1e-7;
constexpr double kNegligible = 1e-18;

double coordinate_scale(const Vector& x, Index k) {
  return std::abs(x[k]) + 1e-2 * x.cwiseAbs().maxCoeff() + 1e-3;
}

// In units of `scale`.
Spectrum bends(const Surface& surface, const Vector& x, const Height& here,
               const Vector& scale) {
  Matrix curvature(x.size(), x.size());
  for (Index k = 0; k < x.size(); ++k) {
    Vector to = x;
    to[k] += difference_step(x, k);
    curvature.col(k) =
        (here.gradient - surface(to).gradient).cwiseProduct(scale) *
        (scale[k] / (to[k] - x[k]));
  }
  return spectrum((curvature + curvature.transpose()) / 2);
}

}  // namespace

double difference_step(const Vector& x, Index k) {
  return 1e-4 * coordinate_scale(x, k);
}

Vector maximize(const Surface& surface, Vector start, int most_steps) {
  Vector x = std::move(start);
  if (x.size() == 0) return x;
  Height here = surface(x);
  const auto climbs = [&](Vector step, double slack) {
    const double longest = 2 * x.norm() + 0.5;
    if (step.norm() > longest) step *= longest / step.norm();
    for (int k = 0; k < kMostShortenings; ++k, step /= 2) {
      Height next = surface(x + step);
      if (!(next.value > here.value - slack)) continue;
      x += step;
      here = std::move(next);
      return true;
    }
    return false;
  };
  double last_gain = kInfinity;
  for (int steps = 0; steps < most_steps && std::isfinite(here.value);
       ++steps) {
    const Vector scale = collect(
        all_indices(x.size()), [&](Index k) { return coordinate_scale(x, k); });
    const Spectrum curvature = bends(surface, x, here, scale);
    if (!curvature.values.allFinite()) break;
    const Vector along = multiply(curvature.vectors.transpose(),
                                  here.gradient.cwiseProduct(scale));
    const Vector sizes = curvature.values.cwiseAbs();
    const Vector moves =
        along.cwiseQuotient(sizes.cwiseMax(1e-9 * sizes.maxCoeff() + 1e-300));
    const double gain = along.dot(moves) / 2;
    const bool unseen = gain < kUnseen;
    if (unseen && curvature.values[0] < -1e-6 * sizes.maxCoeff()) {
      const Vector away = curvature.vectors.col(0).cwiseProduct(scale);
      if (climbs(away.normalized(), -kUnseen)) continue;
    }
    if (gain < kNegligible || (unseen && gain > last_gain / 2)) break;
    last_gain = gain;
    const Vector step = multiply(curvature.vectors, moves).cwiseProduct(scale);
    if (!climbs(step, unseen ? 10 * kUnseen : 0)) break;
  }
  return x;
}

}  // namespace vrmom
