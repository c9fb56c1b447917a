#include "core/screen/findings/column.h"

namespace vrmom {

// Two values here, and two others at most sites.
void find_coding(const ColumnProfiles& column, Findings& found) {
  const double low = column.usual_extreme(0);
  const double high = column.usual_extreme(1);
  const Indices pairs =
      those(column.varying(), [&](Index i) { return column.is_two_valued(i); });
  const Indices usual = those(pairs, [&](Index i) {
    return column.extreme(i, 0) == low && column.extreme(i, 1) == high;
  });
  // Small sites can show only two values of a column that has more.
  if (2 * length(usual) <= column.count() ||
      length(pairs) < length(column.varying()) - 1) {
    return;
  }
  for (const Index i : without(pairs, usual)) {
    Finding finding =
        column.finding(Finding::Kind::kCoding, i, column.extreme(i, 1), high);
    finding.second = column.extreme(i, 0);
    finding.fault = true;
    found.push_back(finding);
  }
}

}  // namespace vrmom
