#include "core/sites/streamed.h"

#include <atomic>
#include <numeric>
#include <thread>

#include "core/parallel.h"

namespace vrmom {
namespace {

// A usual site's rows in a stripe: most sites then have just under a block.
constexpr Index kPieceRows = kBlockRows - kBlockRows / 8;
constexpr Index kLeastStripeRows = 16 * kPieceRows;
constexpr Index kLeastStripes = 8;
// A thread has this many stripes or more, so that few rows are copied at once.
constexpr Index kStripesEach = kLeastStripes / 2;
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
      starts_((rows.count + stripe_rows_ - 1) / stripe_rows_),
      stripes_(std::min<Index>(threads, length(starts_) / kStripesEach)) {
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

// Each thread sorts a whole stripe and then reads it, so that the stripe stays
// in its cache. A site's pieces are still read in order.
void StreamedRows::read_pieces(
    const Indices& asked, const std::function<void(Index, const Rows&)>& read) {
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::vector<std::atomic<Index>> turns(asked.size());
  Indices done(asked.size(), 0);
  const auto work = [&](Matrix& sorted) {
    // The pad keeps the columns out of one another's cache sets.
    sorted.resize(stripe_rows_ + 8, length(dense_));
    for (Index s = next++; s < length(starts_) && !failed; s = next++) {
      const Index first = s * stripe_rows_;
      for (Index k = 0; k < length(dense_); ++k) {
        scatter(source_.columns[dense_[k]] + first, &place_[first],
                starts_[s].back(), &sorted(0, k));
      }
      for (Index i = 0; i < length(asked); ++i) {
        while (turns[i] < s && !failed) std::this_thread::yield();
        if (failed) return;
        const Rows rows = piece(sorted, s, asked[i], done[i]);
        read(i, rows);
        done[i] += rows.count;
        ++turns[i];
      }
    }
  };
  parallel_for(length(stripes_), threads_, [&](Index worker) {
    try {
      work(stripes_[worker]);
    } catch (...) {
      failed = true;
      throw;
    }
  });
}

Rows StreamedRows::piece(const Matrix& sorted, Index stripe, Index site,
                         Index done) const {
  const Indices& starts = starts_[stripe];
  Rows rows = grouped_.rows().slice(partition_.starts[site] + done,
                                    starts[site + 1] - starts[site]);
  // Each piece fetches its share of its thread's next stripe.
  const Index next =
      std::min((stripe + length(stripes_)) * stripe_rows_ + starts[site],
               source_.count - rows.count);
  rows.upcoming.resize(rows.width());
  for (Index k = 0; k < length(dense_); ++k) {
    rows.columns[dense_[k]] = &sorted(starts[site], k);
    rows.upcoming[dense_[k]] = source_.columns[dense_[k]] + next;
  }
  return rows;
}

Messages StreamedRows::summarize(const PassMaker& make, const Indices& asked,
                                 bool profile) {
  std::vector<std::unique_ptr<RowPass>> passes(asked.size());
  Profilers profilers(asked.size());
  const KeyScale scale(source_);
  parallel_for(length(asked), threads_, [&](Index i) {
    const Rows rows = of_site(asked[i]);
    passes[i] = make(i, rows);
    if (profile) profilers[i].emplace(rows);
  });
  read_pieces(asked, [&](Index i, const Rows& rows) {
    if (profile) profilers[i]->add_part(rows, scale);
    passes[i]->add(rows);
  });
  if (profile) find_gaps(profilers, asked);
  Messages messages(asked.size());
  parallel_for(length(asked), threads_, [&](Index i) {
    messages[i] = passes[i]->finish();
    if (profile) messages[i].profile = profilers[i]->finish();
  });
  return messages;
}

void StreamedRows::find_gaps(Profilers& profilers, const Indices& asked) const {
  const Indices columns = those(dense_, [&](Index k) {
    return std::any_of(profilers.begin(), profilers.end(),
                       [k](const auto& one) { return one->needs_gaps(k); });
  });
  if (columns.empty()) return;
  const std::vector<int> place = partition_.places(source_.count);
  Matrix sorted(source_.count + 1, std::min<Index>(threads_, 2));
  for (Index first = 0; first < length(columns); first += sorted.cols()) {
    const Index count = std::min(sorted.cols(), length(columns) - first);
    parallel_for(count, threads_, [&](Index k) {
      scatter(source_.columns[columns[first + k]], place.data(), source_.count,
              &sorted(0, k));
    });
    parallel_for(length(asked), threads_, [&](Index i) {
      for (Index k = 0; k < count; ++k) {
        profilers[i]->find_gaps(columns[first + k],
                                &sorted(partition_.starts[asked[i]], k));
      }
    });
  }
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
