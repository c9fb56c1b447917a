#include "core/screen/claims.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

double limit_of(const Vector& amounts) {
  const auto count = static_cast<double>(amounts.size());
  return usual_limit(amounts, normal_limit(kFalseAlarms / count),
                     square(kUnitFactor));
}

double kept_share(double amount, double usual, double limit) {
  if (amount <= limit) return 1;
  return limit / amount * std::max(limit / amount, usual / limit);
}

// Whether column k holds only zeros and ones: its sum of squares is its sum.
bool is_indicator(const Matrix& curvature, double center, Index k) {
  const double sum = curvature(0, k) + center * curvature(0, 0);
  const double squares = curvature(k, k) + center * (curvature(0, k) + sum);
  return std::abs(squares - sum) <= 1e-9 * curvature(0, 0);
}

// Each site's curvature along column k, about the sites' median mean of it.
Vector column_curvatures(const StudySums& study, const Indices& sites, Index k,
                         bool about_mean) {
  const auto entry = [&](Index row, Index column) {
    return collect(
        sites, [&](Index j) { return study.sites[j].curvature(row, column); });
  };
  Vector squares = entry(k, k);
  if (!about_mean) return squares;
  const Vector firsts = entry(0, k);
  const Vector totals = entry(0, 0);
  const double center =
      median((totals.array() > 0).select(firsts.cwiseQuotient(totals), 0));
  const Vector about = squares - 2 * center * firsts + square(center) * totals;
  return (about.array() > 1e-9 * squares.array()).select(about, 0);
}

}  // namespace

Vector usual_shares(const Vector& amounts) {
  if (amounts.size() < 3) return Vector::Ones(amounts.size());
  const double usual = median(amounts);
  const double limit = limit_of(amounts);
  return amounts.unaryExpr(
      [&](double amount) { return kept_share(amount, usual, limit); });
}

Vector shape_shares(const StudySums& study, const Indices& sites,
                    const Vector& center, bool intercept,
                    const Indices& indicators) {
  Vector shares = Vector::Ones(length(sites));
  if (length(sites) < 3) return shares;
  const Vector sizes = collect(sites, [&](Index j) {
    return std::max(study.sites[j].information, 1e-100);
  });
  const double typical = median(sizes);
  for (Index k = 0; k < study.width(); ++k) {
    const bool slope = intercept && k > 0;
    // A small site may be curved until it weighs as much as a typical one.
    const Vector curvatures = column_curvatures(study, sites, k, slope);
    const Vector shapes = curvatures.cwiseQuotient(sizes);
    const double usual = median(shapes);
    // A column that most sites lack has no usual shape.
    if (usual == 0) continue;
    const double limit = limit_of(shapes);
    for (Index i = 0; i < shares.size(); ++i) {
      // However rare it is elsewhere, an indicator is bounded by the intercept.
      if (slope && is_indicator(study.sites[sites[i]].curvature, center[k], k))
        continue;
      // About a site's own baseline, its variance is at most a quarter.
      if (contains(indicators, k) && shapes[i] <= 0.25 + 1e-9) continue;
      shares[i] = std::min(
          shares[i], kept_share(curvatures[i] / std::max(sizes[i], typical),
                                usual, limit));
    }
  }
  return shares;
}

}  // namespace vrmom
