#include "core/objective/profile.h"

#include <cstdint>
#include <map>
#include <numeric>

#include "core/protocol/message.h"

namespace vrmom {
namespace {

// About this many rows are searched for copies.
constexpr Index kSampledRows = 256;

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
  return next > 1.5 * (after - next) ? next : 0;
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

double count_with_copies(const Rows& rows) {
  return rows.copies == nullptr ? static_cast<double>(rows.count)
                                : View(rows.copies, rows.count).sum();
}

Vector profile_column(const View& values, const Rows& rows) {
  const double* const weights = rows.weights;
  const double origin = values[0];
  const Index count = values.size();
  Powers powers = kernels().powers(values.data(), count, origin);
  auto total = static_cast<double>(count);
  if (weights != nullptr) {
    Eigen::ArrayXd terms = View(weights, count);
    total = terms.sum();
    for (double& sum : powers.sums) {
      terms *= values - origin;
      sum = terms.sum();
    }
  }
  const double m1 = powers.sums[0] / total;
  const double m2 = powers.sums[1] / total;
  const double m3 = powers.sums[2] / total;
  const double m4 = powers.sums[3] / total;
  Vector fields = Vector::Zero(Profile::kFields);
  fields[Profile::kMean] = origin + m1;
  fields[Profile::kVariance] = std::max(m2 - m1 * m1, 0.0);
  fields[Profile::kThird] = m3 - m1 * (3 * m2 - 2 * m1 * m1);
  fields[Profile::kFourth] = m4 - m1 * (4 * m3 - m1 * (6 * m2 - 3 * m1 * m1));
  fields[Profile::kLow] = powers.low;
  fields[Profile::kHigh] = powers.high;
  double* const copies = &fields[Profile::kLowRows];
  if (rows.copies == nullptr) {
    kernels().ties(values.data(), count, powers.low, powers.high, copies);
  } else {
    copies[0] = rows.count_where(values == powers.low);
    copies[1] = rows.count_where(values == powers.high);
  }
  if (copies[0] + copies[1] >= count_with_copies(rows)) return fields;
  for (const int side : {0, 1}) {
    // A value that is not whole and occurs once is no code.
    const double extreme = fields[Profile::kLow + side];
    if (copies[side] == 1 && extreme != std::round(extreme)) continue;
    fields[Profile::kLowGap + side] = coarse_gap(values, extreme, rows);
  }
  return fields;
}

// One number a row, equal for equal rows.
Vector row_keys(const Rows& rows, const Matrix& columns) {
  const Vector means = columns.col(Profile::kMean);
  const Vector slopes = collect(all_indices(columns.rows()), [&](Index k) {
    const double variance = columns(k, Profile::kVariance);
    return variance > 0 ? (2 + std::sin(static_cast<double>(k + 1))) /
                              std::sqrt(variance)
                        : 0;
  });
  Vector keys = Vector::Zero(rows.count);
  for_each_block(rows, means, [&](const Block& block, Index first) {
    kernels().predict(block, slopes.data(), keys.data() + first);
  });
  return keys;
}

Vector count_repeats(const Vector& keys, const Rows& rows) {
  const double total = count_with_copies(rows);
  const auto one_in = static_cast<std::uint64_t>(total) / kSampledRows + 1;
  const std::uint64_t highest = UINT64_MAX / one_in;
  std::map<std::uint64_t, double> sample;
  for (Index i = 0; i < keys.size(); ++i) {
    // Rounding hides the last bits, which can depend on a row's position.
    const auto rounded =
        static_cast<std::int64_t>(std::clamp(keys[i], -1e9, 1e9) * 0x1p30);
    const std::uint64_t hash =
        static_cast<std::uint64_t>(rounded) * 0x9E3779B97F4A7C15U;
    if (hash <= highest) sample[hash] += rows.copies_of(i);
  }
  Vector repeats = Vector::Zero(Profile::kRepeatFields);
  Index divisor = 0;
  for (const auto& [hash, copies] : sample) {
    repeats[Profile::kSampled] += copies;
    repeats[Profile::kDistinct] += 1;
    repeats[Profile::kPairs] += copies * (copies - 1) / 2;
    divisor = std::gcd(divisor, static_cast<Index>(copies));
  }
  repeats[Profile::kCopies] = static_cast<double>(divisor);
  const auto terms = keys.array().square() * (1 + keys.array());
  repeats[Profile::kChecksum] =
      rows.copies == nullptr
          ? terms.mean()
          : (terms * View(rows.copies, rows.count)).sum() / total;
  return repeats;
}

// Copies the rows of positive weight into `storage`.
Rows weighted_rows(const Rows& rows, Matrix& storage) {
  const Indices kept = those(all_indices(rows.count),
                             [&](Index i) { return rows.weights[i] > 0; });
  Rows copy = rows;
  copy.count = length(kept);
  storage.resize(copy.count, rows.width() + 2);
  for (Index k = 0; k <= rows.width(); ++k) {
    const double*& column = k < rows.width() ? copy.columns[k] : copy.weights;
    if (column == nullptr) continue;
    storage.col(k) = collect(kept, [&](Index i) { return column[i]; });
    column = storage.col(k).data();
  }
  if (rows.copies != nullptr) {
    storage.rightCols(1) =
        collect(kept, [&](Index i) { return rows.copies[i]; });
    copy.copies = storage.rightCols(1).data();
  }
  return copy;
}

}  // namespace

Profile profile_rows(const Rows& rows) {
  Rows all = rows;
  all.columns.push_back(rows.y);
  Matrix storage;
  if (rows.weights != nullptr && (View(rows.weights, rows.count) <= 0).any()) {
    all = weighted_rows(all, storage);
  }
  if (all.count == 0) return {};
  Profile profile{Matrix::Zero(all.width(), Profile::kFields), {}};
  for (Index k = 0; k < all.width(); ++k) {
    if (all.columns[k] == nullptr) continue;
    profile.columns.row(k) =
        profile_column(View(all.columns[k], all.count), all);
  }
  if (!is_within(profile.columns, kLargestEntry)) return {};
  profile.repeats = count_repeats(row_keys(all, profile.columns), all);
  return is_within(profile.repeats, kLargestEntry) ? profile : Profile();
}

}  // namespace vrmom
