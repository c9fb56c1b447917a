#pragma once

#include <functional>

#include "core/objective/profile.h"
#include "core/objective/row_pass.h"
#include "core/sites/partition.h"

namespace vrmom {

// The pass of the ith site that is asked. It may read the rows' response,
// weights and offset, but not their columns.
using PassMaker =
    std::function<std::unique_ptr<RowPass>(Index i, const Rows& rows)>;

// Answers for sites whose rows are interleaved, without a copy of the dense
// columns: those are sorted by site afresh in each pass, a stripe at a time.
class StreamedRows {
 public:
  // Whether a copy would be large, and each site has blocks in every stripe.
  static bool suits(const Rows& rows, const Partition& partition);

  StreamedRows(const Rows& rows, const Partition& partition, int threads);

  Messages summarize(const PassMaker& make, const Indices& asked, bool profile);
  // One site's rows, which are copied and held until another's are asked for.
  const Rows& gather(Index site);

 private:
  using Profilers = std::vector<std::optional<Profiler>>;

  Rows of_site(Index site) const;
  void read_pieces(const Indices& asked,
                   const std::function<void(Index, const Rows&)>& read);
  // A site's rows in the sorted stripe, after `done` in earlier ones.
  Rows piece(const Matrix& sorted, Index stripe, Index site, Index done) const;
  void find_gaps(Profilers& profilers, const Indices& asked) const;

  Rows source_;
  Partition partition_;
  int threads_;
  Indices dense_;
  GroupedRows grouped_;  // all but the dense columns
  Index stripe_rows_;
  // Where each row goes within its stripe, and where each site's rows start.
  std::vector<int> place_;
  std::vector<Indices> starts_;
  std::vector<Matrix> stripes_;  // the sorted one of each thread

  Index gathered_site_ = -1;
  Matrix gathered_columns_;
  Rows gathered_;
};

}  // namespace vrmom
