#include "core/math/order.h"
#include "core/screen/findings/column.h"

namespace vrmom {

// One value in every row. Within the others' range that can be honest, as at a
// school for girls, and is said only if the column varies everywhere else.
void find_constant(const ColumnProfiles& column, Findings& found) {
  if (column.has_own_ranges()) return;
  const Indices varying = column.varying();
  const Vector means = column.field(Profile::kMean);
  // The most that one value is shared at any other site.
  const double commonest =
      collect(varying, [&](Index i) {
        return std::max({column.fields(i, Profile::kLowRows),
                         column.fields(i, Profile::kHighRows),
                         column.rows[i] / 2}) /
               column.rows[i];
      }).maxCoeff();
  // A value within the range, such as 0, can be as common as the kurtosis lets.
  const double inner =
      std::max(commonest, 1 - 1 / median(pick(column.kurtosis(), varying)));
  for (const Index i : without(all_indices(column.count()), varying)) {
    const bool outside = column.is_outside(means[i]);
    if (std::pow(outside ? commonest : inner, column.patients[i]) >
        column.chance) {
      continue;
    }
    if (!outside && length(varying) < column.count() - 1) continue;
    Finding finding = column.finding(Finding::Kind::kConstant, i, means[i],
                                     median(pick(means, varying)));
    finding.fault = outside && column.cannot_be_real(means[i]);
    found.push_back(finding);
  }
}

}  // namespace vrmom
