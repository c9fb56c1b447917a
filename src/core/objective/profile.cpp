#include "core/objective/profile.h"

#include <cstdint>
#include <map>
#include <numeric>
#include <tuple>

#include "core/math/order.h"
#include "core/objective/design.h"
#include "core/protocol/message.h"

namespace vrmom {
namespace {

// About this many rows are searched for copies.
constexpr Index kSampledRows = 256;

// What column k, of that SD, is multiplied by in a row's key.
double key_slope(Index k, double sd) {
  return sd > 0 ? (2 + std::sin(static_cast<double>(k + 1))) / sd : 0;
}

Vector count_repeats(const View& keys, const Rows& rows) {
  const double total = rows.count_with_copies();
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
  const auto terms = keys.square() * (1 + keys);
  repeats[Profile::kChecksum] =
      rows.copies == nullptr
          ? terms.mean()
          : (terms * View(rows.copies, rows.count)).sum() / total;
  return repeats;
}

}  // namespace

CountedRows::CountedRows(const Rows& all) {
  rows_.count = all.count;
  rows_.weights = all.weights;
  rows_.copies = all.copies;
  if (all.weights == nullptr || (View(all.weights, all.count) > 0).all())
    return;
  kept_ = those(all_indices(all.count),
                [&](Index i) { return all.weights[i] > 0; });
  weights_ = collect(*kept_, [&](Index i) { return all.weights[i]; });
  copies_ = collect(*kept_, [&](Index i) { return all.copies_of(i); });
  rows_.count = length(*kept_);
  rows_.weights = weights_.data();
  if (all.copies != nullptr) rows_.copies = copies_.data();
}

const double* CountedRows::of(const double* values) {
  if (!kept_) return values;
  values_ = collect(*kept_, [&](Index i) { return values[i]; });
  return values_.data();
}

// Medians, so that no site's unit or code sets the scale.
KeyScale::KeyScale(const Rows& rows) {
  const Indices dense = rows.dense_columns();
  const Indices sample = all_indices(std::min(rows.count, kSampledRows));
  const Index step = rows.count / length(sample);
  center = slopes = Vector(length(dense));
  for (Index c = 0; c < length(dense); ++c) {
    const Vector values = collect(sample, [&](Index i) {
      const double value = rows.columns[dense[c]][i * step];
      return std::isfinite(value) ? value : 0;
    });
    center[c] = median(values);
    const Vector distances = (values.array() - center[c]).abs();
    const Indices apart =
        those(sample, [&](Index i) { return distances[i] > 0; });
    slopes[c] =
        key_slope(dense[c], apart.empty() ? 1 : median(pick(distances, apart)));
  }
}

Profiler::Profiler(const Rows& rows)
    : rows_(rows),
      counted_(rows),
      keys_(Vector::Zero(rows.count)),
      columns_(rows.width() + 1) {}

std::pair<double, double> Profiler::sum_whole(Index column,
                                              const double* values,
                                              const Rows& counted) {
  ColumnSums& sums = columns_[column].emplace();
  sums.add(values, counted);
  sums.find_gaps(values, counted);
  const Vector fields = sums.fields();
  return {fields[Profile::kMean],
          key_slope(column, std::sqrt(fields[Profile::kVariance]))};
}

void Profiler::add_column(Index column, const double* values) {
  if (counted_.rows().count == 0) return;
  const auto [center, slope] =
      sum_whole(column, counted_.of(values), counted_.rows());
  kernels().predict({&values, &center, 1, rows_.count}, &slope, keys_.data());
}

void Profiler::add_part(const Rows& part, const KeyScale& scale) {
  CountedRows counted(part);
  std::vector<const double*> dense;
  for (const Index k : part.dense_columns()) {
    if (!columns_[k]) columns_[k].emplace();
    columns_[k]->add(counted.of(part.columns[k]), counted.rows());
    dense.push_back(part.columns[k]);
  }
  kernels().predict(
      {dense.data(), scale.center.data(), length(dense), part.count},
      scale.slopes.data(), keys_.data() + added_);
  added_ += part.count;
}

bool Profiler::needs_gaps(Index column) const {
  return columns_[column]->needs_gaps();
}

void Profiler::find_gaps(Index column, const double* values) {
  columns_[column]->find_gaps(counted_.of(values), counted_.rows());
}

// A column's zeros are one row with many copies.
void Profiler::add_coded() {
  const Indices coded = rows_.coded_columns();
  if (coded.empty()) return;
  const SparseColumns sparse(*rows_.coded, rows_.coded_first, rows_.count);
  const Rows& all = counted_.rows();
  const double all_copies = all.count_with_copies();
  const double all_weight =
      all.weights == nullptr ? all_copies : View(all.weights, all.count).sum();
  Matrix parts(rows_.count + 1, 3);
  Vector center(length(coded));
  Vector slopes(length(coded));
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
    std::tie(center[c], slopes[c]) = sum_whole(coded[c], parts.data(), merged);
  }
  Rows only = rows_;
  only.columns.assign(coded.size(), kCodedColumn);
  only.offset = nullptr;
  keys_ += linear_predictor(only, center, slopes);
}

Profile Profiler::finish() {
  const Rows& counted = counted_.rows();
  if (counted.count == 0) return {};
  add_coded();
  if (rows_.y != nullptr) add_column(rows_.width(), rows_.y);
  Matrix columns = Matrix::Zero(length(columns_), Profile::kFields);
  for (Index k = 0; k < columns.rows(); ++k) {
    if (columns_[k]) columns.row(k) = columns_[k]->fields();
  }
  if (!is_within(columns, kLargestEntry)) return {};
  Profile profile{
      std::move(columns),
      count_repeats({counted_.of(keys_.data()), counted.count}, counted)};
  return is_within(profile.repeats, kLargestEntry) ? profile : Profile();
}

Profile profile_rows(const Rows& rows) {
  Profiler profiler(rows);
  for (const Index k : rows.dense_columns()) {
    profiler.add_column(k, rows.columns[k]);
  }
  return profiler.finish();
}

}  // namespace vrmom
