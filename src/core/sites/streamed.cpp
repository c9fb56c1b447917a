#include "core/sites/streamed.h"

#include <numeric>
#include <optional>

#include "core/objective/profile.h"
#include "core/parallel.h"

namespace vrmom {
namespace {

// A usual site's rows in a stripe: most sites then have just under a block.
constexpr Index kPieceRows = kBlockRows - kBlockRows / 8;
constexpr Index kLeastStripeRows = 16 * kPieceRows;
constexpr Index kLeastStripes = 8;
constexpr Index kLeastColumns = 8;

Index stripe_rows(const Partition& partition) {
  return std::max(kPieceRows * length(partition.sizes), kLeastStripeRows);
}

}  // namespace

bool StreamedRows::suits(const Rows& rows, const Partition& partition) {
  return !partition.together && rows.cluster == nullptr &&
         length(rows.dense_columns()) >= kLeastColumns &&
         rows.count >= kLeastStripes * stripe_rows(partition);
}

StreamedRows::StreamedRows(const Rows& rows, const Partition& partition,
                           int threads)
    : source_(rows),
      partition_(partition),
      threads_(threads),
      dense_(rows.dense_columns()),
      grouped_(rows, partition, threads, false),
      stripe_rows_(stripe_rows(partition)),
      place_(rows.count),
      starts_((rows.count + stripe_rows_ - 1) / stripe_rows_) {
  parallel_for(length(starts_), threads, [&](Index s) {
    const Index first = s * stripe_rows_;
    const Index end = std::min(first + stripe_rows_, rows.count);
    Indices& starts = starts_[s];
    starts.assign(partition.sizes.size() + 1, 0);
    for (Index i = first; i < end; ++i) ++starts[partition.site[i]];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    Indices next = starts;
    for (Index i = first; i < end; ++i) {
      place_[i] = static_cast<int>(next[partition.site[i] - 1]++);
    }
  });
}

Rows StreamedRows::of_site(Index site) const {
  return grouped_.rows().slice(partition_.starts[site], partition_.sizes[site]);
}

Messages StreamedRows::summarize(const PassMaker& make, const Indices& asked) {
  // The pad keeps the columns out of one another's cache sets.
  stripe_.resize(stripe_rows_ + 8, length(dense_));
  std::vector<std::unique_ptr<RowPass>> passes(asked.size());
  parallel_for(length(asked), threads_,
               [&](Index i) { passes[i] = make(i, of_site(asked[i])); });
  Indices done(asked.size(), 0);
  for (Index s = 0; s < length(starts_); ++s) {
    const Indices& starts = starts_[s];
    parallel_for(length(dense_), threads_, [&](Index k) {
      const double* const from = source_.columns[dense_[k]] + s * stripe_rows_;
      const int* const place = place_.data() + s * stripe_rows_;
      double* const to = &stripe_(0, k);
      for (Index i = 0; i < starts.back(); ++i) to[place[i]] = from[i];
    });
    parallel_for(length(asked), threads_, [&](Index i) {
      const Index site = asked[i];
      Rows piece = grouped_.rows().slice(partition_.starts[site] + done[i],
                                         starts[site + 1] - starts[site]);
      for (Index k = 0; k < length(dense_); ++k) {
        piece.columns[dense_[k]] = &stripe_(starts[site], k);
      }
      passes[i]->add(piece);
      done[i] += piece.count;
    });
  }
  Messages messages;
  for (const auto& pass : passes) messages.push_back(pass->finish());
  return messages;
}

std::vector<Profile> StreamedRows::profiles(const Indices& asked) const {
  std::vector<Rows> rows;
  for (const Index site : asked) rows.push_back(of_site(site));
  std::vector<std::optional<Profiler>> profilers(asked.size());
  parallel_for(length(asked), threads_,
               [&](Index i) { profilers[i].emplace(rows[i]); });
  const std::vector<int> place = partition_.places(source_.count);
  Matrix sorted(source_.count + 1, std::min<Index>(threads_, 2));
  for (Index first = 0; first < length(dense_); first += sorted.cols()) {
    const Index count = std::min(sorted.cols(), length(dense_) - first);
    parallel_for(count, threads_, [&](Index k) {
      const double* const from = source_.columns[dense_[first + k]];
      double* const to = &sorted(0, k);
      for (Index i = 0; i < source_.count; ++i) to[place[i]] = from[i];
    });
    parallel_for(length(asked), threads_, [&](Index i) {
      for (Index k = 0; k < count; ++k) {
        profilers[i]->add(dense_[first + k],
                          &sorted(partition_.starts[asked[i]], k));
      }
    });
  }
  std::vector<Profile> profiles(asked.size());
  parallel_for(length(asked), threads_,
               [&](Index i) { profiles[i] = profilers[i]->finish(); });
  return profiles;
}

const Rows& StreamedRows::gather(Index site) {
  if (site == gathered_site_) return gathered_;
  Indices members;
  for (Index i = 0; i < source_.count; ++i) {
    if (partition_.site[i] == site + 1) members.push_back(i);
  }
  gathered_ = of_site(site);
  gathered_columns_.resize(gathered_.count, length(dense_));
  parallel_for(length(dense_), threads_, [&](Index k) {
    const double* const from = source_.columns[dense_[k]];
    gathered_columns_.col(k) =
        collect(members, [&](Index i) { return from[i]; });
    gathered_.columns[dense_[k]] = gathered_columns_.col(k).data();
  });
  gathered_site_ = site;
  return gathered_;
}

}  // namespace vrmom
