#include "core/summary/hazards.h"

#include "core/summary/site_rows.h"
#include "core/summary/sorting.h"

namespace vrmom {
namespace {

// Sums over rows of their risk times 1, x and x x'.
struct RiskSums {
  explicit RiskSums(Index width)
      : first(Vector::Zero(width)), second(Matrix::Zero(width, width)) {}
  void add(const Vector& x, double risk) {
    total += risk;
    first += risk * x;
    second.noalias() += risk * x * x.transpose();
  }
  void clear() {
    total = 0;
    first.setZero();
    second.setZero();
  }
  double total = 0;
  Vector first;
  Matrix second;
};

// What the events at one time add to each sum.
struct EventTime {
  Index row = 0;  // of one of the events
  double events = 0;
  double weight = 0;
  double hazard = 0;
  double variance = 0;
  Vector moments;
  Vector score;
  Matrix information;
};

// Efron's rule takes the tied rows out of the risk set a share at a time.
void add_expected(const RiskSums& at_risk, const RiskSums& tied, bool efron,
                  EventTime& time) {
  const auto steps = efron ? static_cast<Index>(time.events) : 1;
  const double weight = time.weight / static_cast<double>(steps);
  time.hazard = time.variance = 0;
  time.moments.setZero(tied.first.size());
  time.information.setZero(tied.first.size(), tied.first.size());
  for (Index step = 0; step < steps; ++step) {
    const double gone = static_cast<double>(step) / static_cast<double>(steps);
    const double total = at_risk.total - gone * tied.total;
    const Vector mean = (at_risk.first - gone * tied.first) / total;
    time.hazard += weight / total;
    time.variance += weight / square(total);
    time.moments += weight / total * mean;
    time.score -= weight * mean;
    time.information += weight / total * (at_risk.second - gone * tied.second);
    time.information.noalias() -= weight * mean * mean.transpose();
  }
}

// Calls visit(time) for each time with events, latest first, in columns about
// `center` and risks relative to the linear predictor `level`.
template <typename Visit>
void walk_back(const FittedHazards& fit, const Indices& stratum,
               const Vector& center, double level, const Visit& visit) {
  const Rows& rows = fit.rows;
  const std::vector<TimedRow> exits = by_time(stratum, rows.stop);
  const std::vector<TimedRow> entries = by_time(stratum, rows.start);
  RiskSums at_risk(center.size());
  RiskSums tied(center.size());
  EventTime time;
  Vector x(center.size());
  const auto read = [&](Index i) {
    x = fit.x.col(i) - center;
    return rows.weight_of(i) * std::exp(fit.eta[i] - level);
  };
  auto entry = entries.rbegin();
  Index present = 0;
  for (auto exit = exits.rbegin(); exit != exits.rend();) {
    const double now = exit->value;
    // A row that starts at this time was not yet at risk.
    for (; entry != entries.rend() && !is_later(now, entry->value) &&
           rows.stop[entry->row] > now;
         ++entry) {
      const double risk = read(entry->row);
      at_risk.add(x, -risk);
      if (--present == 0) at_risk.clear();
    }
    time.events = time.weight = 0;
    time.score.setZero(center.size());
    for (; exit != exits.rend() && !is_later(now, exit->value); ++exit) {
      const double risk = read(exit->row);
      at_risk.add(x, risk);
      ++present;
      if (rows.y[exit->row] == 0) continue;
      tied.add(x, risk);
      time.row = exit->row;
      time.events += rows.copies_of(exit->row);
      time.weight += rows.weight_of(exit->row);
      time.score += rows.weight_of(exit->row) * x;
    }
    if (time.events == 0) continue;
    add_expected(at_risk, tied, fit.efron, time);
    visit(time);
    tied.clear();
  }
}

Vector mean_columns(const FittedHazards& fit, const Indices& stratum) {
  Vector sum = Vector::Zero(fit.x.rows());
  for (const Index i : stratum) sum += fit.x.col(i);
  return sum / count_of(stratum);
}

double mean_predictor(const FittedHazards& fit, const Indices& stratum) {
  return pick(fit.eta, stratum).mean();
}

}  // namespace

TimeScore time_score(const FittedHazards& fit, const Indices& stratum,
                     const double* clock) {
  const Index p = fit.x.rows();
  TimeScore sums{Vector::Zero(2 * p), Matrix::Zero(2 * p, 2 * p)};
  if (stratum.empty()) return sums;
  walk_back(fit, stratum, mean_columns(fit, stratum),
            mean_predictor(fit, stratum), [&](const EventTime& time) {
              const double g = clock[time.row];
              sums.score.head(p) += time.score;
              sums.score.tail(p) += g * time.score;
              Matrix& sum = sums.information;
              sum.topLeftCorner(p, p) += time.information;
              sum.topRightCorner(p, p) += g * time.information;
              sum.bottomLeftCorner(p, p) += g * time.information;
              sum.bottomRightCorner(p, p) += g * g * time.information;
            });
  return sums;
}

BaselineSteps baseline_steps(const FittedHazards& fit, const Indices& stratum) {
  BaselineSteps steps;
  if (stratum.empty()) return steps;
  steps.level = mean_predictor(fit, stratum);
  const Vector center = mean_columns(fit, stratum);
  walk_back(fit, stratum, center, steps.level, [&](const EventTime& time) {
    steps.time.push_back(fit.rows.stop[time.row]);
    steps.events.push_back(time.events);
    steps.hazard.push_back(time.hazard);
    steps.variance.push_back(time.variance);
    for (Index k = 0; k < center.size(); ++k) {
      steps.moments.push_back(time.moments[k] + time.hazard * center[k]);
    }
  });
  return steps;
}

}  // namespace vrmom
