#pragma once

#include "core/objective/rows.h"
#include "core/protocol/profile.h"

namespace vrmom {

// Makes a site's profile, of its rows of positive weight, a column at a time.
class Profiler {
 public:
  // The dense columns of `rows` are not read: each is given to `add`.
  explicit Profiler(const Rows& rows);
  void add(Index column, const double* values);
  Profile finish();

 private:
  Rows counted() const;
  void add_coded();

  const Rows& rows_;
  Indices kept_;  // empty if all rows count
  Vector weights_;
  Vector copies_;
  Vector keys_;  // one number a counted row, equal for equal rows
  Matrix columns_;
};

Profile profile_rows(const Rows& rows);

}  // namespace vrmom
