#include "core/math/order.h"
#include "core/screen/findings/column.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// How many rows share any one value at a typical site, as one patient's do.
double rows_of_a_value(const ColumnProfiles& column) {
  return std::max(1.0, std::min(median(column.field(Profile::kLowRows)),
                                median(column.field(Profile::kHighRows))));
}

}  // namespace

// One value that is apart from the site's other values, beyond the real values
// of every other site, and either repeated more than chance allows or all
// nines.
void find_code(const ColumnProfiles& column, Findings& found) {
  const Indices all = all_indices(column.count());
  const double usual_mean = median(column.field(Profile::kMean));
  const double sd = column.usual_sd();
  const bool own_ranges = column.has_own_ranges();
  const double repeats = rows_of_a_value(column);
  for (const int side : {0, 1}) {
    const double sign = 2 * side - 1;
    const Vector extremes =
        collect(all, [&](Index i) { return column.extreme(i, side); });
    const auto is_apart = [&](Index i) {
      return column.fields(i, Profile::kLowGap + side) >= 10 * kCodeGap;
    };
    const double edge = column.usual_extreme(side);
    for (const Index i : those(all, is_apart)) {
      const double value = extremes[i];
      if (sign * (value - edge) < kCodeGap * sd) continue;
      const double copies = column.fields(i, Profile::kLowRows + side);
      const double rows_without =
          (sign * (value - extremes.array()) > 0).select(column.rows, 0).sum();
      const double by_chance = std::pow(
          column.rows[i] / (column.rows[i] + rows_without),
          copies / std::max(repeats, column.rows[i] / column.patients[i]) - 1);
      // A lone 99 can be an age; it is a code if it is far beyond the range.
      const bool nines =
          is_nines(value) && sign * (value - edge) > sign * (edge - usual_mean);
      // The value is real if another site's values run up to it.
      const bool real = std::any_of(all.begin(), all.end(), [&](Index other) {
        return column.varies(other) && !is_apart(other) &&
               column.fields(other, Profile::kLowRows + side) > 0 &&
               sign * (extremes[other] - value) >= 0;
      });
      if (nines ? real && own_ranges
                : real || own_ranges || by_chance > column.chance) {
        continue;
      }
      Finding finding =
          column.finding(Finding::Kind::kCode, i, value, usual_mean);
      finding.share = copies / column.rows[i];
      finding.fault = column.cannot_be_real(value);
      found.push_back(finding);
    }
  }
}

}  // namespace vrmom
