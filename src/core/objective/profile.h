#pragma once

#include <optional>

#include "core/objective/column_sums.h"
#include "core/protocol/profile.h"

namespace vrmom {

// The rows of positive weight among some.
class CountedRows {
 public:
  explicit CountedRows(const Rows& all);
  CountedRows(const CountedRows&) = delete;
  CountedRows& operator=(const CountedRows&) = delete;

  // Only their count, weights and copies.
  const Rows& rows() const { return rows_; }
  // Theirs among the values of all rows, valid until the next call.
  const double* of(const double* values);

 private:
  Rows rows_;
  std::optional<Indices> kept_;  // none if all count
  Vector weights_;
  Vector copies_;
  Vector values_;
};

// A row's key is a sum over its standardized columns. Rows that come in parts
// cannot wait for their site's own means and SDs, so all sites use these.
struct KeyScale {
  explicit KeyScale(const Rows& rows);

  Vector center;  // of each dense column
  Vector slopes;
};

// Makes a site's profile, of its rows of positive weight.
class Profiler {
 public:
  // The dense columns of `rows` are not read. Either each is given whole to
  // `add_column`, or the rows are given in order to `add_part`.
  explicit Profiler(const Rows& rows);
  void add_column(Index column, const double* values);
  void add_part(const Rows& part, const KeyScale& scale);
  // After the parts, a column that needs it must be seen whole.
  bool needs_gaps(Index column) const;
  void find_gaps(Index column, const double* values);
  Profile finish();

 private:
  // Returns the column's center and slope in the keys.
  std::pair<double, double> sum_whole(Index column, const double* values,
                                      const Rows& counted);
  void add_coded();

  Rows rows_;
  CountedRows counted_;
  Vector keys_;  // one number a row, equal for equal rows
  Index added_ = 0;
  std::vector<std::optional<ColumnSums>> columns_;  // and then the response
};

Profile profile_rows(const Rows& rows);

}  // namespace vrmom
