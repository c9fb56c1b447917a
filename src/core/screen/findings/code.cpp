#include "core/math/order.h"
#include "core/screen/findings/finding.h"
#include "core/tuning.h"

namespace vrmom {

// One value that is apart from the site's other values, beyond the other sites'
// range, and either repeated more than chance allows or all nines.
void find_code(const ColumnProfiles& column, Findings& found) {
  const Indices all = all_indices(column.count());
  const double usual_mean = median(column.field(Profile::kMean));
  const double sd = column.usual_sd();
  const bool own_ranges = column.has_own_ranges();
  for (const int side : {0, 1}) {
    const double sign = 2 * side - 1;
    const Vector extremes =
        collect(all, [&](Index i) { return column.extreme(i, side); });
    const double edge = column.usual_extreme(side);
    for (const Index i : all) {
      const double value = extremes[i];
      const double copies = column.fields(i, Profile::kLowRows + side);
      if (column.fields(i, Profile::kLowGap + side) < 10 * kCodeGap ||
          sign * (value - edge) < kCodeGap * sd) {
        continue;
      }
      const double rows_without =
          (sign * (value - extremes.array()) > 0).select(column.rows, 0).sum();
      const double by_chance = std::pow(
          column.rows[i] / (column.rows[i] + rows_without), copies - 1);
      const double held =
          copies * square((value - usual_mean) / sd) / column.rows.sum();
      // A lone 99 can be an age; it is a code if it is far beyond the range.
      const bool nines =
          is_nines(value) && sign * (value - edge) > sign * (edge - usual_mean);
      if (by_chance > column.chance && !nines) continue;
      // Where each site has a range of its own, only nines beyond all tell.
      const bool beyond_all =
          (sign * (value - extremes.array()) <= 0).count() ==
          (extremes.array() == value).count();
      if (own_ranges && !(nines && beyond_all)) continue;
      found.push_back({Finding::Kind::kCode,
                       column.sites[i],
                       column.column,
                       value,
                       usual_mean,
                       held > kBearingShare && column.cannot_be_real(value),
                       {column.usual_extreme(0), column.usual_extreme(1),
                        copies / column.rows[i]}});
    }
  }
}

}  // namespace vrmom
