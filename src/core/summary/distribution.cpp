#include "core/summary/distribution.h"

#include "core/parallel.h"
#include "core/summary/cells.h"
#include "core/summary/sorting.h"

namespace vrmom {
namespace {

struct Single {
  double value;
  static constexpr double count = 1;
};

struct Repeated {
  double value;
  double count;
};

template <typename Record>
Distribution describe(std::vector<Record> records) {
  Distribution found;
  std::size_t known = 0;
  for (const Record& record : records) {
    if (std::isnan(record.value)) {
      found.missing += record.count;
    } else {
      records[known++] = record;
    }
  }
  records.resize(known);
  if (records.empty()) return found;
  sort_by_value(records);
  found.values.reserve(known);
  found.ranks.reserve(known);
  const double middle = records[known / 2].value;
  double sum = 0;
  for (const Record& record : records) {
    found.rows += record.count;
    sum += record.count * (record.value - middle);
    if (found.values.empty() || record.value != found.values.back()) {
      found.values.push_back(record.value);
      found.ranks.push_back(0);
    }
    found.ranks.back() = found.rows;
  }
  found.mean = middle + sum / found.rows;
  for (const Record& record : records) {
    found.squares += record.count * square(record.value - found.mean);
  }
  return found;
}

template <typename Record>
std::vector<Distribution> describe_all(std::vector<std::vector<Record>> dealt,
                                       int threads) {
  std::vector<Distribution> found(dealt.size());
  parallel_for(length(dealt), threads,
               [&](Index at) { found[at] = describe(std::move(dealt[at])); });
  return found;
}

double rows_up_to(const std::vector<RankedValues>& parts, double value) {
  double rows = 0;
  for (const RankedValues& part : parts) {
    const double* const first = part.values.data();
    const Index below =
        std::upper_bound(first, first + part.values.size(), value) - first;
    if (below > 0) rows += part.ranks[below - 1];
  }
  return rows;
}

// Bisects the doubles themselves, so the answer is one of the values.
double order_statistic(const std::vector<RankedValues>& parts, double rank) {
  std::uint64_t low = order_key(-kInfinity);
  std::uint64_t high = order_key(kInfinity);
  while (low < high) {
    const std::uint64_t middle = low + (high - low) / 2;
    if (rows_up_to(parts, from_order_key(middle)) >= rank) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return from_order_key(low) + 0.0;
}

}  // namespace

std::vector<Distribution> distributions(const double* values,
                                        const double* copies, const int* cell,
                                        Index rows, Index cells, int threads) {
  if (copies == nullptr) {
    const auto single = [&](Index i) { return Single{values[i]}; };
    return describe_all(deal(cell, rows, cells, single), threads);
  }
  const auto repeated = [&](Index i) { return Repeated{values[i], copies[i]}; };
  return describe_all(deal(cell, rows, cells, repeated), threads);
}

double joint_quantile(const std::vector<RankedValues>& parts, double share) {
  const double rows = rows_up_to(parts, kInfinity);
  if (rows < 1) return kMissing;
  const double place = 1 + (rows - 1) * share;
  const double rank = std::floor(place);
  const double lower = order_statistic(parts, rank);
  if (place == rank) return lower;
  return lower + (place - rank) * (order_statistic(parts, rank + 1) - lower);
}

}  // namespace vrmom
