#include "core/screen/findings/column.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {

double ColumnProfiles::extreme(Index i, int side) const {
  if (fields(i, Profile::kLowRows + side) > 0)
    return fields(i, Profile::kLow + side);
  return fields(i, Profile::kMean) +
         (2 * side - 1) * normal_limit(0.5 / rows[i]) *
             std::sqrt(fields(i, Profile::kVariance));
}

double ColumnProfiles::usual_extreme(int side) const {
  return median(collect(varying(), [&](Index i) { return extreme(i, side); }));
}

double ColumnProfiles::usual_sd() const {
  return std::sqrt(median(pick(field(Profile::kVariance), varying())));
}

Vector ColumnProfiles::kurtosis() const {
  return collect(all_indices(count()), [&](Index i) {
    return std::fmax(1.0, bounded(fields(i, Profile::kFourth) /
                                  square(fields(i, Profile::kVariance))));
  });
}

Vector ColumnProfiles::wildness() const {
  return (kurtosis() / median(kurtosis())).array().log().max(0) / 2;
}

bool ColumnProfiles::has_own_ranges() const {
  return mad(field(Profile::kMean)) > kUnitFactor * usual_sd();
}

bool ColumnProfiles::is_outside(double value) const {
  const double gap = kCodeGap * usual_sd();
  return value < usual_extreme(0) - gap || value > usual_extreme(1) + gap;
}

bool ColumnProfiles::cannot_be_real(double value) const {
  const double low = usual_extreme(0);
  const double high = usual_extreme(1);
  return (value <= 0 && value == std::round(value)) || is_nines(value) ||
         std::max(value - high, low - value) > kUnitFactor * (high - low);
}

Finding ColumnProfiles::finding(Finding::Kind kind, Index i, double value,
                                double usual) const {
  Finding found(kind, sites[i], column, value, usual);
  found.low = usual_extreme(0);
  found.high = usual_extreme(1);
  return found;
}

bool is_nines(double value) {
  const double digits = std::log10(std::abs(value) + 1);
  return digits > 1.5 &&
         std::pow(10, std::round(digits)) == std::abs(value) + 1;
}

}  // namespace vrmom
