#pragma once

#include "core/types.h"

namespace vrmom {

// Rows that leave the risk set at time `value` in the way `kind`, counted from
// 0, or that join it just after.
struct Passage {
  double value;
  double count;
  int group;
  int kind;
};

constexpr int kEntry = -1;

// For each kind of exit taken as the event: each group's observed less expected
// events, and their covariance.
struct LogRank {
  Matrix excess;    // groups x kinds
  Matrix variance;  // groups x (groups * kinds)
};

// The passages are those of one stratum, in order of time.
LogRank log_rank(const std::vector<Passage>& passages, Index groups,
                 Index kinds);

// A row for each time at which rows leave. Kind 0 is censoring. With one cause,
// `estimate` is Kaplan and Meier's survival, with Greenwood's `error`. With
// more it has a column for each cause's cumulative incidence (Aalen and
// Johansen), with the delta method's.
struct LifeTable {
  Vector time;
  Vector at_risk;
  Vector censored;
  Matrix events;
  Matrix estimate;
  Matrix error;
};

LifeTable life_table(const std::vector<Passage>& passages, Index causes);

}  // namespace vrmom
