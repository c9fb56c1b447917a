#pragma once

#include "core/objective/rows.h"

namespace vrmom {

// Who is at risk at each of a site's event times. The times are numbered by
// stratum and then in order; nothing else about them is kept.
struct RiskSets {
  explicit RiskSets(const Rows& rows);

  struct Time {
    int events = 0;
    bool opens = false;  // no row at risk here was at risk at the time before
    double weight = 0;   // of the events
  };

  Index size() const { return length(times); }
  // Each time has two slots: for the rows last at risk then that have no event,
  // and for those that have. The very last slot is for rows never at risk.
  Index slots() const { return 2 * size() + 1; }

  std::vector<Time> times;
  std::vector<int> slot;  // of each row
  // The first time at which each row is at risk, or `size()` if there is none.
  // Empty if all rows are at risk from the start.
  std::vector<int> entry;
};

}  // namespace vrmom
