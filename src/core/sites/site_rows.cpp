#include "core/sites/site_rows.h"

#include "core/objective/profile.h"
#include "core/parallel.h"

namespace vrmom {

SiteRows::SiteRows(const Rows& rows, const Partition& partition, int threads)
    : threads_(threads) {
  if (StreamedRows::suits(rows, partition)) {
    streamed_.emplace(rows, partition, threads);
    return;
  }
  if (!partition.together) copy_.emplace(rows, partition, threads);
  const Rows& grouped = copy_ ? copy_->rows() : rows;
  for (Index j = 0; j < length(partition.sizes); ++j) {
    rows_.push_back(grouped.slice(partition.starts[j], partition.sizes[j]));
  }
}

Messages SiteRows::read(const PassMaker& make, const Indices& asked,
                        bool profile) {
  if (streamed_ && length(asked) > 1) {
    return streamed_->summarize(make, asked, profile);
  }
  Messages messages(asked.size());
  parallel_for(length(asked), threads_, [&](Index i) {
    const Rows& rows = of(asked[i]);
    const auto pass = make(i, rows);
    pass->add(rows);
    messages[i] = pass->finish();
    if (profile) messages[i].profile = profile_rows(rows);
  });
  return messages;
}

}  // namespace vrmom
