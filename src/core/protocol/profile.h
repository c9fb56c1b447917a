#pragma once

#include "core/types.h"

namespace vrmom {

// What a site says once of its rows, whatever the parameter. Exchange files
// store the fields in this order.
struct Profile {
  // Moments are central, and weighted. An extreme that is withheld has no rows.
  // Its gap, in whole tenths of the other values' SD, is zero unless it stands
  // apart from them.
  enum Field {
    kMean,
    kVariance,
    kThird,
    kFourth,
    kLow,
    kHigh,
    kLowRows,
    kHighRows,
    kLowGap,
    kHighGap,
    kFields
  };
  // Of a sample that holds all copies of a row or none: its rows, how many
  // differ, the pairs that are equal, and the greatest number that divides
  // every row's copies. The checksum does not depend on the rows' order.
  enum Repeat {
    kSampled,
    kDistinct,
    kPairs,
    kCopies,
    kChecksum,
    kRepeatFields
  };
  // Sums over the rows, which turn the loss into a deviance and a likelihood:
  // the least loss that any fit could have, and the terms of the log
  // likelihood that the loss leaves out.
  enum Constant { kSaturated, kOmitted, kConstants };

  Matrix columns;  // a row for each column, then one for the response
  Vector repeats;
  Vector constants{};   // empty if the model has no likelihood
  Vector categories{};  // the weight in each, if the response has levels

  bool empty() const { return columns.size() == 0 && repeats.size() == 0; }
};

}  // namespace vrmom
