#include "core/screen/far.h"

#include "core/math/distributions.h"
#include "core/math/order.h"

namespace vrmom {

PredictionLimits::PredictionLimits(double t_chance, double normal_chance)
    : t_chance_(t_chance), normal_(normal_limit(normal_chance / 2)) {}

double PredictionLimits::of(Index sites) {
  const auto [entry, is_new] = known_.try_emplace(sites, normal_);
  if (is_new) {
    entry->second = std::max(
        normal_, t_limit(t_chance_ / 2, static_cast<double>(sites - 1)));
  }
  return entry->second;
}

Vector distance_shares(const Coordinate& line, PredictionLimits& limits) {
  if (length(line.sites) < 3) return Vector::Zero(line.value.size());
  const Vector value = pick(line.value, line.sites);
  const Indices nearest =
      ascending((value.array() - median(value)).abs() /
                pick(line.variance, line.sites).array().sqrt());
  Indices set = pick(line.sites, nearest);
  Indices rest(set.begin() + length(set) / 2 + 1, set.end());
  set.resize(set.size() - rest.size());
  while (true) {
    const Scatter scatter = fit_scatter(
        pick(line.value, set), pick(line.variance, set), count_of(set) - 1);
    Vector shares =
        (line.value.array() - scatter.center).abs() /
        (line.variance.array() + scatter.between + scatter.center_variance)
            .sqrt() /
        limits.of(length(set));
    const Indices near = those(rest, [&](Index j) { return shares[j] <= 1; });
    if (near.empty()) {
      for (const Index j : set) shares[j] = std::min(shares[j], 1.0);
      return shares;
    }
    set.insert(set.end(), near.begin(), near.end());
    rest = those(rest, [&](Index j) { return !(shares[j] <= 1); });
  }
}

}  // namespace vrmom
