#pragma once

#include "core/objective/rows.h"

namespace vrmom {

// A Cox model at its estimate. `x` has a column for each row.
struct FittedHazards {
  const Rows& rows;
  Matrix x;
  Vector eta;
  bool efron;
};

// The score and information of the slopes, and then of the slopes times a
// function of time, whose value at each row's exit is `clock`. `stratum` lists
// rows that share a baseline hazard.
struct TimeScore {
  Vector score;
  Matrix information;
};

TimeScore time_score(const FittedHazards& fit, const Indices& stratum,
                     const double* clock);

// The steps of the baseline hazard, latest first, for a row whose linear
// predictor is `level`. `variance` is theirs given the slopes, and `moments`
// are the steps times the mean columns of those at risk.
struct BaselineSteps {
  double level = 0;
  std::vector<double> time;
  std::vector<double> events;
  std::vector<double> hazard;
  std::vector<double> variance;
  std::vector<double> moments;
};

BaselineSteps baseline_steps(const FittedHazards& fit, const Indices& stratum);

}  // namespace vrmom
