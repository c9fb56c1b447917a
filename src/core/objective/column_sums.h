#pragma once

#include "core/objective/rows.h"

namespace vrmom {

// The moments and extremes of one column, from values that may come in parts.
class ColumnSums {
 public:
  // `rows` has the weights and copies of the values, and no weight is zero.
  void add(const double* values, const Rows& rows);

  // As in `Profile::Field`, with gaps of zero.
  Vector fields() const;
  // Whether an extreme could be a code. If so, `find_gaps` must see the whole
  // column.
  bool needs_gaps() const { return may_be_code(0) || may_be_code(1); }
  void find_gaps(const double* values, const Rows& rows);

 private:
  void add_part(const View& values, const Rows& rows, Index first);
  bool may_be_code(int side) const;

  double origin_ = 0;
  double weight_ = 0;
  double copies_ = 0;
  double powers_[4] = {};
  // Of the least value and of the greatest.
  double extremes_[2] = {kInfinity, -kInfinity};
  double ties_[2] = {};
  double gaps_[2] = {};
};

}  // namespace vrmom
