#include "core/objective/column_sums.h"

#include "core/protocol/profile.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// The distance from an extreme to the next value, if that is more than a step
// between values that are discrete.
double gap_after(const View& values, double extreme) {
  double next = kInfinity;
  double after = kInfinity;
  for (Index i = 0; i < values.size(); ++i) {
    const double distance = std::abs(values[i] - extreme);
    if (distance >= after || distance == 0 || distance == next) continue;
    after = std::max(next, distance);
    next = std::min(next, distance);
  }
  return next > kCodeSteps * (after - next) ? next : 0;
}

// In whole tenths of the other values' SD, so that it gives no value away.
double coarse_gap(const View& values, double extreme, const Rows& rows) {
  const double gap = gap_after(values, extreme);
  if (gap == 0) return 0;
  const auto sum_others = [&](const auto& terms) {
    const auto kept = (values != extreme).select(terms, 0);
    if (rows.copies == nullptr) return kept.sum();
    return (kept * View(rows.copies, rows.count)).sum();
  };
  const double others = rows.count_where(values != extreme);
  const double mean = sum_others(values) / others;
  const double squares = sum_others((values - mean).square());
  return std::min(std::floor(10 * gap / std::sqrt(squares / others)), 1000.0);
}

}  // namespace

void ColumnSums::add(const double* values, const Rows& rows) {
  if (copies_ == 0 && rows.count > 0) origin_ = values[0];
  copies_ += rows.count_with_copies();
  for (Index first = 0; first < rows.count; first += kBlockRows) {
    add_part({values + first, std::min<Index>(kBlockRows, rows.count - first)},
             rows, first);
  }
}

void ColumnSums::add_part(const View& values, const Rows& rows, Index first) {
  const Index count = values.size();
  Powers part = kernels().powers(values.data(), count, origin_);
  if (rows.weights == nullptr) {
    weight_ += static_cast<double>(count);
  } else {
    Eigen::Array<double, Eigen::Dynamic, 1, 0, kBlockRows> terms =
        View(rows.weights + first, count);
    weight_ += terms.sum();
    for (double& sum : part.sums) {
      terms *= values - origin_;
      sum = terms.sum();
    }
  }
  for (int k = 0; k < 4; ++k) powers_[k] += part.sums[k];
  // Most parts of a continuous column hold neither extreme.
  if (part.low > extremes_[0] && part.high < extremes_[1]) return;
  if (part.low < extremes_[0]) ties_[0] = 0;
  if (part.high > extremes_[1]) ties_[1] = 0;
  extremes_[0] = std::min(extremes_[0], part.low);
  extremes_[1] = std::max(extremes_[1], part.high);
  double found[2];
  if (rows.copies == nullptr) {
    kernels().ties(values.data(), count, extremes_[0], extremes_[1], found);
  } else {
    found[0] = rows.count_where(values == extremes_[0], first);
    found[1] = rows.count_where(values == extremes_[1], first);
  }
  ties_[0] += found[0];
  ties_[1] += found[1];
}

// A value that is not whole and occurs once is no code, and nor is one of two.
bool ColumnSums::may_be_code(int side) const {
  return ties_[0] + ties_[1] < copies_ &&
         (ties_[side] != 1 || extremes_[side] == std::round(extremes_[side]));
}

void ColumnSums::find_gaps(const double* values, const Rows& rows) {
  for (const int side : {0, 1}) {
    if (!may_be_code(side)) continue;
    gaps_[side] = coarse_gap({values, rows.count}, extremes_[side], rows);
  }
}

Vector ColumnSums::fields() const {
  const double m1 = powers_[0] / weight_;
  const double m2 = powers_[1] / weight_;
  const double m3 = powers_[2] / weight_;
  const double m4 = powers_[3] / weight_;
  Vector fields(Profile::kFields);
  fields[Profile::kMean] = origin_ + m1;
  fields[Profile::kVariance] = std::max(m2 - m1 * m1, 0.0);
  fields[Profile::kThird] = m3 - m1 * (3 * m2 - 2 * m1 * m1);
  fields[Profile::kFourth] = m4 - m1 * (4 * m3 - m1 * (6 * m2 - 3 * m1 * m1));
  for (const int side : {0, 1}) {
    fields[Profile::kLow + side] = extremes_[side];
    fields[Profile::kLowRows + side] = ties_[side];
    fields[Profile::kLowGap + side] = gaps_[side];
  }
  return fields;
}

}  // namespace vrmom
