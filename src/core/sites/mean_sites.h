#pragma once

#include <optional>

#include "core/sites/partition.h"
#include "core/sites/sites.h"

namespace vrmom {

// Sites in this process that send their column means and, when asked for the
// spread, their covariance. Interleaved rows are summed where they lie.
class MeanSites : public Sites {
 public:
  MeanSites(Rows rows, Partition partition, int threads);
  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override;

 private:
  Vector column_sums(const double* column) const;
  // One site's interleaved rows are copied to `gathered`.
  Rows own_rows(Index site, Matrix& gathered) const;
  Matrix covariance(Index site, const Rows& own) const;

  Rows rows_;
  Partition partition_;
  int threads_;
  std::optional<GroupedRows> copy_;
  Matrix means_;  // a row a site
};

}  // namespace vrmom
