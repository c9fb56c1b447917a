#pragma once

#include <cstdint>
#include <cstring>

#include "core/types.h"

namespace vrmom {

// Bits that are in the order of the numbers.
inline std::uint64_t order_key(double value) {
  value += 0.0;  // so that the two zeros are one
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63;
  return (bits & kSign) != 0 ? ~bits : bits | kSign;
}

inline double from_order_key(std::uint64_t key) {
  constexpr std::uint64_t kSign = std::uint64_t{1} << 63;
  const std::uint64_t bits = (key & kSign) != 0 ? key & ~kSign : ~key;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// Sorts records by their `value`, which is never NaN. Three radix passes over
// the leading bits leave only short runs to compare.
template <typename Record>
void sort_by_value(std::vector<Record>& records) {
  const auto before = [](const Record& a, const Record& b) {
    return a.value < b.value;
  };
  if (records.size() < 1000) {
    std::sort(records.begin(), records.end(), before);
    return;
  }
  constexpr int kBits = 11;
  constexpr int kLowest = 64 - 3 * kBits;
  constexpr std::uint64_t kMask = (1U << kBits) - 1;
  std::vector<Record> spare(records.size());
  for (int shift = kLowest; shift < 64; shift += kBits) {
    std::vector<std::size_t> next(kMask + 2, 0);
    const auto digit = [shift](const Record& record) {
      return (order_key(record.value) >> shift) & kMask;
    };
    for (const Record& record : records) ++next[digit(record) + 1];
    for (std::size_t d = 0; d <= kMask; ++d) next[d + 1] += next[d];
    for (const Record& record : records) spare[next[digit(record)]++] = record;
    records.swap(spare);
  }
  for (auto first = records.begin(); first != records.end();) {
    const std::uint64_t lead = order_key(first->value) >> kLowest;
    auto end = first + 1;
    while (end != records.end() && order_key(end->value) >> kLowest == lead) {
      ++end;
    }
    if (!std::is_sorted(first, end, before)) std::sort(first, end, before);
    first = end;
  }
}

struct TimedRow {
  double value;
  Index row;
};

// The `rows` from the earliest time to the latest; none if `times` is null.
inline std::vector<TimedRow> by_time(const Indices& rows, const double* times) {
  std::vector<TimedRow> sorted;
  if (times == nullptr) return sorted;
  sorted.reserve(rows.size());
  for (const Index i : rows) sorted.push_back({times[i], i});
  sort_by_value(sorted);
  return sorted;
}

}  // namespace vrmom
