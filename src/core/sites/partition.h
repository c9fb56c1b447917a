#pragma once

#include <memory>

#include "core/objective/rows.h"

namespace vrmom {

// Which site each row is at. Site numbers start at 1, as in R.
struct Partition {
  // A null `sites_of_rows` puts every row at one site.
  Partition(const int* sites_of_rows, Index rows, Index sites);

  // Where each row goes when the sites are put together.
  std::vector<int> places(Index rows) const;

  const int* site;
  Indices sizes;
  Indices starts;        // of each site's rows, once they are together
  bool together = true;  // each site's rows already form one run
};

// to[place[i]] = from[i]
void scatter(const double* from, const int* place, Index count, double* to);

// A copy of the rows in which each site's are together.
class GroupedRows {
 public:
  // Without `with_dense`, the dense columns are left as they lie.
  GroupedRows(const Rows& rows, const Partition& partition, int threads,
              bool with_dense = true);
  const Rows& rows() const { return rows_; }

 private:
  std::unique_ptr<double[]> storage_;
  Rows rows_;
};

}  // namespace vrmom
