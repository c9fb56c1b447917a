#include "core/objective/coded.h"

#include <numeric>

namespace vrmom {

CodedRows CodedRows::moved(const std::vector<int>& place) const {
  CodedRows copy{Indices(starts.size(), 0),
                 std::vector<int>(slots.size()),
                 std::vector<double>(values.size()),
                 slot_count,
                 table,
                 width};
  for (Index i = 0; i < length(place); ++i) {
    copy.starts[place[i] + 1] = starts[i + 1] - starts[i];
  }
  std::partial_sum(copy.starts.begin(), copy.starts.end(), copy.starts.begin());
  for (Index i = 0; i < length(place); ++i) {
    Index to = copy.starts[place[i]];
    for (Index at = starts[i]; at < starts[i + 1]; ++at, ++to) {
      copy.slots[to] = slots[at];
      if (!values.empty()) copy.values[to] = values[at];
    }
  }
  return copy;
}

CodedRows CodedRows::part(Index first, Index count,
                          const std::vector<bool>& wanted) const {
  CodedRows part;
  part.width = width;
  std::vector<int> renamed(slot_count, -1);
  for (const Entry& entry : table) {
    if (!wanted[entry.column]) continue;
    int& slot = renamed[entry.slot];
    if (slot < 0) slot = static_cast<int>(part.slot_count++);
    part.table.push_back({slot, entry.column, entry.value});
  }
  for (Index i = first; i < first + count; ++i) {
    for (Index at = starts[i]; at < starts[i + 1]; ++at) {
      if (renamed[slots[at]] < 0) continue;
      part.slots.push_back(renamed[slots[at]]);
      if (!values.empty()) part.values.push_back(values[at]);
    }
    part.starts.push_back(length(part.slots));
  }
  return part;
}

SparseColumns::SparseColumns(const CodedRows& coded, Index first, Index count)
    : starts(coded.width + 1, 0) {
  Indices uses(coded.slot_count, 0);
  for (Index at = coded.starts[first]; at < coded.starts[first + count]; ++at) {
    ++uses[coded.slots[at]];
  }
  Indices entries(coded.slot_count + 1, 0);
  for (const CodedRows::Entry& entry : coded.table) {
    starts[entry.column + 1] += uses[entry.slot];
    ++entries[entry.slot + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::partial_sum(entries.begin(), entries.end(), entries.begin());
  rows.resize(starts.back());
  values.resize(starts.back());
  Indices next = starts;
  for (Index i = first; i < first + count; ++i) {
    for (Index at = coded.starts[i]; at < coded.starts[i + 1]; ++at) {
      const int slot = coded.slots[at];
      for (Index e = entries[slot]; e < entries[slot + 1]; ++e) {
        const Index to = next[coded.table[e].column]++;
        rows[to] = static_cast<int>(i - first);
        values[to] = coded.value(at) * coded.table[e].value;
      }
    }
  }
}

}  // namespace vrmom
