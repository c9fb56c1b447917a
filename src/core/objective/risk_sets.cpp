#include "core/objective/risk_sets.h"

namespace vrmom {
namespace {

struct Exit {
  double stratum;
  double time;
  Index row;
};

// The rows of positive weight, by stratum and then by time.
std::vector<Exit> sorted_exits(const Rows& rows) {
  std::vector<Exit> exits;
  exits.reserve(rows.count);
  for (Index i = 0; i < rows.count; ++i) {
    if (rows.weights != nullptr && !(rows.weights[i] > 0)) continue;
    exits.push_back(
        {rows.stratum == nullptr ? 0 : rows.stratum[i], rows.stop[i], i});
  }
  std::sort(exits.begin(), exits.end(), [](const Exit& a, const Exit& b) {
    return a.stratum != b.stratum ? a.stratum < b.stratum : a.time < b.time;
  });
  return exits;
}

}  // namespace

RiskSets::RiskSets(const Rows& rows) : slot(rows.count, -1) {
  if (rows.start != nullptr) entry.assign(rows.count, -1);
  const std::vector<Exit> exits = sorted_exits(rows);
  std::vector<double> when;
  // Where the number of rows that were also at risk the time before changes.
  std::vector<int> carried(exits.size() + 2, 0);
  Index opening = 0;
  for (Index first = 0, end = 0; first < length(exits); first = end) {
    if (first > 0 && exits[first].stratum != exits[first - 1].stratum) {
      opening = size();
    }
    Time time;
    for (; end < length(exits) && exits[end].stratum == exits[first].stratum &&
           !is_later(exits[end].time, exits[first].time);
         ++end) {
      const Index i = exits[end].row;
      if (rows.y[i] == 0) continue;
      time.events += static_cast<int>(rows.copies_of(i));
      time.weight += rows.weight_of(i);
    }
    if (time.events > 0) {
      times.push_back(time);
      when.push_back(exits[first].time);
    }
    for (Index at = first; at < end; ++at) {
      const Index i = exits[at].row;
      const bool event = rows.y[i] != 0;
      Index from = opening;
      if (rows.start != nullptr) {
        from =
            std::upper_bound(when.begin() + opening, when.end(), rows.start[i],
                             [](double start, double time) {
                               return is_later(time, start);
                             }) -
            when.begin();
        // However short its interval, a row is at risk of its own event.
        if (event) from = std::min(from, size() - 1);
      }
      if (from == size()) continue;
      slot[i] = static_cast<int>(2 * (size() - 1) + (event ? 1 : 0));
      if (rows.start != nullptr) entry[i] = static_cast<int>(from);
      ++carried[from + 1];
      --carried[size()];
    }
  }
  int count = 0;
  for (Index k = 0; k < size(); ++k) {
    count += carried[k];
    times[k].opens = count == 0;
  }
  std::replace(slot.begin(), slot.end(), -1, static_cast<int>(slots() - 1));
  std::replace(entry.begin(), entry.end(), -1, static_cast<int>(size()));
}

}  // namespace vrmom
