#pragma once

#include "core/types.h"

namespace vrmom {

// The weight of pairs that a prediction puts in the right order, with half for
// a tie, and that of all pairs that can be compared.
struct Pairs {
  double agreeing = 0;
  double all = 0;
};

// The predictions `eta` are in order. `y` is the share of a row's weight that
// had the event.
Pairs binary_pairs(const View& eta, const View& y, const View& weights);

// Harrell's pairs: an event, and a row that was still at risk after it. A null
// `start` is before all times.
Pairs survival_pairs(const View& eta, const View& y, const View& weights,
                     const double* start, const double* stop);

}  // namespace vrmom
