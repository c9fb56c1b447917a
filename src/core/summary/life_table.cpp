#include "core/summary/life_table.h"

#include <utility>

#include "core/objective/rows.h"
#include "core/summary/sorting.h"

namespace vrmom {
namespace {

// Calls visit(first, end) for each run of tied times.
template <typename Visit>
void for_each_time(const std::vector<Passage>& passages, const Visit& visit) {
  for (auto first = passages.begin(); first != passages.end();) {
    auto end = first + 1;
    while (end != passages.end() && !is_later(end->value, first->value)) ++end;
    visit(first, end);
    first = end;
  }
}

// At risk before the first time: those who leave, less those who join later.
double change_in_risk(const Passage& passage) {
  return passage.kind == kEntry ? passage.count : -passage.count;
}

// The running sums of one cause's cumulative incidence F. Its variance is the
// sum over earlier times j of (F - F_j)^2 a_j - 2 (F - F_j) b_j + c_j.
class Incidence {
 public:
  void add(double events, double at_risk, double survival, double a) {
    value_ += survival * events / at_risk;
    const double b = survival * events / square(at_risk);
    const double c = b * survival * (at_risk - events) / at_risk;
    squares_ += a;
    linear_ += a * value_ + b;
    constant_ += (a * value_ + 2 * b) * value_ + c;
  }
  double value() const { return value_; }
  double error() const {
    return std::sqrt(
        std::max((squares_ * value_ - 2 * linear_) * value_ + constant_, 0.0));
  }

 private:
  double value_ = 0;
  double squares_ = 0;
  double linear_ = 0;
  double constant_ = 0;
};

LifeTable count_exits(const std::vector<Passage>& passages, Index causes) {
  const auto leaves = [](const Passage& one) { return one.kind != kEntry; };
  Index size = 0;
  for_each_time(passages, [&](auto first, auto end) {
    if (std::any_of(first, end, leaves)) ++size;
  });
  LifeTable table{Vector(size),         Vector(size),
                  Vector::Zero(size),   Matrix::Zero(size, causes),
                  Matrix(size, causes), Matrix(size, causes)};
  double at_risk = 0;
  for (const Passage& passage : passages) at_risk -= change_in_risk(passage);
  Index row = 0;
  for_each_time(passages, [&](auto first, auto end) {
    const bool listed = std::any_of(first, end, leaves);
    if (listed) {
      table.time[row] = first->value;
      table.at_risk[row] = at_risk;
    }
    for (auto one = first; one != end; ++one) {
      if (one->kind == 0) table.censored[row] += one->count;
      if (one->kind > 0) table.events(row, one->kind - 1) += one->count;
      at_risk += change_in_risk(*one);
    }
    if (listed) ++row;
  });
  return table;
}

}  // namespace

LogRank log_rank(const std::vector<Passage>& passages, Index groups,
                 Index kinds) {
  LogRank test{Matrix::Zero(groups, kinds),
               Matrix::Zero(groups, groups * kinds)};
  std::vector<double> at_risk(groups, 0);
  std::vector<double> events(kinds, 0);
  double total = 0;
  const auto move = [&](const Passage& passage, double sign) {
    at_risk[passage.group] += sign * change_in_risk(passage);
    total += sign * change_in_risk(passage);
  };
  for (const Passage& passage : passages) move(passage, -1);
  for_each_time(passages, [&](auto first, auto end) {
    for (auto one = first; one != end; ++one) {
      if (one->kind == kEntry) continue;
      events[one->kind] += one->count;
      test.excess(one->group, one->kind) += one->count;
    }
    for (Index k = 0; k < kinds; ++k) {
      const double died = std::exchange(events[k], 0);
      if (died == 0 || total <= 0) continue;
      const double rate = died / total;
      const double spread =
          total > 1 ? rate * (total - died) / ((total - 1) * total) : 0;
      for (Index g = 0; g < groups; ++g) {
        test.excess(g, k) -= rate * at_risk[g];
        for (Index h = 0; h < groups; ++h) {
          test.variance(h, k * groups + g) +=
              spread * at_risk[g] * ((g == h ? total : 0) - at_risk[h]);
        }
      }
    }
    for (auto one = first; one != end; ++one) move(*one, 1);
  });
  return test;
}

LifeTable life_table(const std::vector<Passage>& passages, Index causes) {
  LifeTable table = count_exits(passages, causes);
  std::vector<Incidence> incidences(causes);
  double survival = 1;
  double greenwood = 0;
  for (Index row = 0; row < table.time.size(); ++row) {
    const double events = table.events.row(row).sum();
    // Counts that were shared out over a grid can round below their events.
    const double at_risk = std::max({table.at_risk[row], events, 1e-300});
    const double left = at_risk - events;
    const double a = events > 0 && left > 0 ? events / (at_risk * left) : 0;
    for (Index k = 0; causes > 1 && k < causes; ++k) {
      if (events > 0) {
        incidences[k].add(table.events(row, k), at_risk, survival, a);
      }
      table.estimate(row, k) = incidences[k].value();
      table.error(row, k) = incidences[k].error();
    }
    survival *= left / at_risk;
    greenwood += a;
    if (causes == 1) {
      table.estimate(row, 0) = survival;
      table.error(row, 0) = survival * std::sqrt(greenwood);
    }
  }
  return table;
}

}  // namespace vrmom
