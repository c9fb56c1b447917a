#include "core/sites/mean_sites.h"

#include "core/objective/design.h"
#include "core/objective/profile.h"
#include "core/parallel.h"

namespace vrmom {

MeanSites::MeanSites(Rows rows, Partition partition, int threads)
    : rows_(std::move(rows)),
      partition_(std::move(partition)),
      threads_(threads),
      means_(length(partition_.sizes), rows_.width()) {
  parallel_for(rows_.width(), threads,
               [&](Index k) { means_.col(k) = column_sums(rows_.columns[k]); });
  for (Index j = 0; j < means_.rows(); ++j) {
    means_.row(j) /=
        static_cast<double>(std::max<Index>(partition_.sizes[j], 1));
  }
}

Vector MeanSites::column_sums(const double* column) const {
  Vector sums = Vector::Zero(means_.rows());
  if (partition_.together) {
    for (Index j = 0; j < sums.size(); ++j) {
      sums[j] = View(column + partition_.starts[j], partition_.sizes[j]).sum();
    }
  } else {
    const int* const site = partition_.site;
    double* const totals = sums.data();
    for (Index i = 0; i < rows_.count; ++i) totals[site[i] - 1] += column[i];
  }
  return sums;
}

Rows MeanSites::own_rows(Index site, Matrix& gathered) const {
  const Index count = partition_.sizes[site];
  Rows own =
      (copy_ ? copy_->rows() : rows_).slice(partition_.starts[site], count);
  if (partition_.together || copy_) return own;
  const Indices members = those(all_indices(rows_.count), [&](Index i) {
    return partition_.site[i] == site + 1;
  });
  gathered.resize(count, own.width());
  for (Index k = 0; k < own.width(); ++k) {
    gathered.col(k) =
        collect(members, [&](Index i) { return rows_.columns[k][i]; });
    own.columns[k] = gathered.col(k).data();
  }
  return own;
}

Matrix MeanSites::covariance(Index site, const Rows& own) const {
  const Index count = own.count;
  const Index width = own.width();
  Vector center = means_.row(site);
  for (Index k = 0; k < width && count > 0; ++k) {
    // A constant column's mean may be rounded; its variance is exactly zero.
    const View column(own.columns[k], count);
    if ((column == column[0]).all()) center[k] = column[0];
  }
  return cross_product(own, center, nullptr) /
         static_cast<double>(std::max<Index>(count, 1));
}

std::vector<Message> MeanSites::ask(const Request& request,
                                    const Indices& asked) {
  const bool reads_rows = request.spread || request.profile;
  if (reads_rows && length(asked) > 1 && !partition_.together && !copy_) {
    copy_.emplace(rows_, partition_, threads_);
  }
  std::vector<Message> messages(asked.size());
  parallel_for(length(asked), reads_rows ? threads_ : 1, [&](Index i) {
    messages[i].rows = static_cast<double>(partition_.sizes[asked[i]]);
    messages[i].gradient = means_.row(asked[i]);
    if (!reads_rows) return;
    Matrix gathered;
    const Rows own = own_rows(asked[i], gathered);
    if (request.spread) messages[i].spread = covariance(asked[i], own);
    if (request.profile) messages[i].profile = profile_rows(own);
  });
  return messages;
}

}  // namespace vrmom
