#include "core/summary/concordance.h"

#include "core/objective/rows.h"
#include "core/summary/sorting.h"

namespace vrmom {
namespace {

// Fenwick's tree: weights at places, and quick sums of those before a place.
class RankedWeights {
 public:
  explicit RankedWeights(Index places) : sums_(places + 1, 0) {}
  void add(Index place, double weight) {
    for (Index at = place + 1; at < length(sums_); at += at & -at) {
      sums_[at] += weight;
    }
  }
  double before(Index place) const {
    double sum = 0;
    for (Index at = place; at > 0; at -= at & -at) sum += sums_[at];
    return sum;
  }

 private:
  std::vector<double> sums_;
};

std::vector<TimedRow> latest_first(const double* times, Index count) {
  std::vector<TimedRow> sorted = by_time(all_indices(count), times);
  std::reverse(sorted.begin(), sorted.end());
  return sorted;
}

}  // namespace

Pairs binary_pairs(const View& eta, const View& y, const View& weights) {
  Pairs pairs;
  double cases = 0;
  double controls = 0;
  for (Index first = 0, end = 0; first < eta.size(); first = end) {
    double tied_cases = 0;
    double tied = 0;
    do {
      tied_cases += weights[end] * y[end];
      tied += weights[end];
    } while (++end < eta.size() && eta[end] == eta[first]);
    pairs.agreeing += tied_cases * (controls + (tied - tied_cases) / 2);
    cases += tied_cases;
    controls += tied - tied_cases;
  }
  pairs.all = cases * controls;
  return pairs;
}

Pairs survival_pairs(const View& eta, const View& y, const View& weights,
                     const double* start, const double* stop) {
  const Index count = eta.size();
  Indices place(count, 0);
  for (Index i = 1; i < count; ++i) {
    place[i] = eta[i] == eta[i - 1] ? place[i - 1] : i;
  }
  const std::vector<TimedRow> exits = latest_first(stop, count);
  const std::vector<TimedRow> entries = latest_first(start, count);
  RankedWeights at_risk(count);
  Pairs pairs;
  auto entry = entries.begin();
  for (auto first = exits.begin(); first != exits.end();) {
    const double now = first->value;
    auto end = first + 1;
    while (end != exits.end() && !is_later(now, end->value)) ++end;
    for (; entry != entries.end() && !is_later(now, entry->value) &&
           stop[entry->row] > now;
         ++entry) {
      at_risk.add(place[entry->row], -weights[entry->row]);
    }
    const auto each_tied = [&](double status, const auto& visit) {
      for (auto one = first; one != end; ++one) {
        if (y[one->row] == status) visit(one->row);
      }
    };
    const auto join = [&](Index i) { at_risk.add(place[i], weights[i]); };
    each_tied(0, join);
    each_tied(1, [&](Index i) {
      pairs.agreeing +=
          weights[i] *
          (at_risk.before(place[i]) + at_risk.before(place[i] + 1)) / 2;
      pairs.all += weights[i] * at_risk.before(count);
    });
    each_tied(1, join);
    first = end;
  }
  return pairs;
}

}  // namespace vrmom
