#pragma once

#include "core/method/column_scales.h"

namespace vrmom {

// The columns that a penalized fit works on, in the order of their admission.
class ActiveSet {
 public:
  // Starts with the intercept, and the columns that `theta` uses.
  ActiveSet(const Session& session, const Vector& theta);

  const Indices& columns() const { return columns_; }

  // Reads the used sites' gradients in every column.
  void read(const Messages& messages, const ColumnScales& scales,
            const Vector& weights, double dispersion);
  // The lambda from which on no column would be admitted.
  double null_lambda(const Vector& penalty_scale) const;

  // Admits columns whose gradient exceeds their `cut`, if they would gain at
  // least `least_gain` a row. Returns whether any exceeds it.
  bool admit(const Vector& cut, double least_gain, const Vector& theta);

 private:
  void add(Index column);

  const Session& session_;
  Indices columns_;
  std::vector<bool> is_active_;
  Indices on_trust_;  // admitted by the pooled gradient alone
  Vector pooled_;
  Vector robust_;
  Vector curvature_;
};

}  // namespace vrmom
