#include "core/objective/profile.h"

#include <cstdint>
#include <map>
#include <numeric>

#include "core/objective/design.h"
#include "core/protocol/message.h"
#include "core/tuning.h"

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

// What column k is multiplied by in a row's key.
double key_slope(const Matrix& columns, Index k) {
  const double variance = columns(k, Profile::kVariance);
  return variance > 0
             ? (2 + std::sin(static_cast<double>(k + 1))) / std::sqrt(variance)
             : 0;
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

}  // namespace

Profiler::Profiler(const Rows& rows)
    : rows_(rows), columns_(Matrix::Zero(rows.width() + 1, Profile::kFields)) {
  Index count = rows.count;
  if (rows.weights != nullptr && (View(rows.weights, count) <= 0).any()) {
    kept_ =
        those(all_indices(count), [&](Index i) { return rows.weights[i] > 0; });
    count = length(kept_);
    weights_ = collect(kept_, [&](Index i) { return rows.weights[i]; });
    copies_ = collect(kept_, [&](Index i) { return rows.copies_of(i); });
  }
  keys_ = Vector::Zero(count);
}

// The count, weights and copies of the rows that count.
Rows Profiler::counted() const {
  Rows rows;
  rows.count = keys_.size();
  rows.weights = kept_.empty() ? rows_.weights : weights_.data();
  rows.copies =
      kept_.empty() || rows_.copies == nullptr ? rows_.copies : copies_.data();
  return rows;
}

void Profiler::add(Index column, const double* values) {
  if (keys_.size() == 0) return;
  const Vector kept = collect(kept_, [&](Index i) { return values[i]; });
  if (!kept_.empty()) values = kept.data();
  columns_.row(column) = profile_column(View(values, keys_.size()), counted());
  const double slope = key_slope(columns_, column);
  kernels().predict(
      {&values, &columns_(column, Profile::kMean), 1, keys_.size()}, &slope,
      keys_.data());
}

// A column's zeros are one row with many copies.
void Profiler::add_coded() {
  const Indices coded = rows_.coded_columns();
  if (coded.empty()) return;
  const SparseColumns sparse(*rows_.coded, rows_.coded_first, rows_.count);
  const Rows all = counted();
  const double all_copies = count_with_copies(all);
  const double all_weight =
      all.weights == nullptr ? all_copies : View(all.weights, all.count).sum();
  Matrix parts(rows_.count + 1, 3);
  Vector slopes = Vector::Zero(rows_.width());
  for (Index c = 0; c < length(coded); ++c) {
    Index count = 0;
    const auto append = [&](double value, double weight, double copies) {
      if (count == 0 || parts(count - 1, 0) != value) {
        parts.row(count++) << value, 0, 0;
      }
      parts(count - 1, 1) += weight;
      parts(count - 1, 2) += copies;
    };
    for (Index at = sparse.starts[c]; at < sparse.starts[c + 1]; ++at) {
      const int i = sparse.rows[at];
      const double weight = rows_.weight_of(i);
      if (weight > 0) append(sparse.values[at], weight, rows_.copies_of(i));
    }
    const double zeros = all_copies - parts.col(2).head(count).sum();
    if (zeros > 0) {
      append(0, std::max(all_weight - parts.col(1).head(count).sum(), 0.0),
             zeros);
    }
    Rows merged;
    merged.count = count;
    merged.weights = &parts(0, 1);
    merged.copies = &parts(0, 2);
    columns_.row(coded[c]) = profile_column(View(parts.data(), count), merged);
    slopes[coded[c]] = key_slope(columns_, coded[c]);
  }
  Rows only = rows_;
  only.columns.assign(coded.size(), kCodedColumn);
  only.offset = nullptr;
  const Vector keys = linear_predictor(
      only, pick(columns_.col(Profile::kMean), coded), pick(slopes, coded));
  keys_ += kept_.empty() ? keys : pick(keys, kept_);
}

Profile Profiler::finish() {
  if (keys_.size() == 0) return {};
  add_coded();
  if (rows_.y != nullptr) add(rows_.width(), rows_.y);
  if (!is_within(columns_, kLargestEntry)) return {};
  Profile profile{std::move(columns_), count_repeats(keys_, counted())};
  return is_within(profile.repeats, kLargestEntry) ? profile : Profile();
}

Profile profile_rows(const Rows& rows) {
  Profiler profiler(rows);
  for (const Index k : rows.dense_columns()) profiler.add(k, rows.columns[k]);
  return profiler.finish();
}

}  // namespace vrmom
