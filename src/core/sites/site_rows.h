#pragma once

#include <optional>

#include "core/sites/streamed.h"

namespace vrmom {

// Each site's rows, wherever they lie among the others'.
class SiteRows {
 public:
  SiteRows(const Rows& rows, const Partition& partition, int threads);

  // The messages that the passes make, with profiles if `profile` says so.
  Messages read(const PassMaker& make, const Indices& asked, bool profile);
  // These may be a copy, which lasts until another site's are asked for.
  const Rows& of(Index site) {
    return streamed_ ? streamed_->gather(site) : rows_[site];
  }

 private:
  int threads_;
  std::optional<GroupedRows> copy_;
  std::optional<StreamedRows> streamed_;
  std::vector<Rows> rows_;  // of each site, unless they are streamed
};

}  // namespace vrmom
