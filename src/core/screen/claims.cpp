#include "core/screen/claims.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
Vector usual_shares(const Vector& amounts) {
  if (amounts.size() < 3) return Vector::Ones(amounts.size());
  const double usual = median(amounts);
  const double limit = usual_limit(
      amounts, normal_limit(kFalseAlarms / static_cast<double>(amounts.size())),
      square(kUnitFactor));
  return amounts.unaryExpr([&](double amount) {
    if (amount <= limit) return 1.0;
    return limit / amount * std::max(limit / amount, usual / limit);
  });
}

Indices find_overwhelming(const StudySums& study, const Indices& sites) {
  if (length(sites) < 3) return {};
  const Vector limits = collect(all_indices(study.width()), [&](Index k) {
    const double usual = median(collect(
        sites, [&](Index j) { return study.sites[j].curvature(k, k); }));
    return usual > 0 ? kOverwhelming * usual : kInfinity;
  });
  return those(sites, [&](Index j) {
    return (study.sites[j].curvature.diagonal().array() > limits.array()).any();
  });
}

}  // namespace vrmom
