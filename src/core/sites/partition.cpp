#include "core/sites/partition.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "core/parallel.h"

namespace vrmom {
namespace {

// Faulting in 4 kB pages would cost more than the copy itself.
void ask_for_huge_pages([[maybe_unused]] double* storage,
                        [[maybe_unused]] std::size_t count) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  void* start = storage;
  std::size_t bytes = count * sizeof(double);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace

Partition::Partition(const int* sites_of_rows, Index rows, Index sites)
    : site(sites_of_rows), sizes(sites, 0), starts(sites, 0) {
  if (site == nullptr) {
    sizes[0] = rows;
    return;
  }
  for (Index first = 0, end = 0; first < rows; first = end) {
    const Index j = static_cast<Index>(site[first]) - 1;
    if (j < 0 || j >= sites) throw Error("argument", "A row has no site.");
    while (end < rows && site[end] == site[first]) ++end;
    together = together && sizes[j] == 0;
    starts[j] = first;
    sizes[j] += end - first;
  }
  for (Index j = 0; j < sites && !together; ++j) {
    starts[j] = j == 0 ? 0 : starts[j - 1] + sizes[j - 1];
  }
}

std::vector<int> Partition::places(Index rows) const {
  std::vector<int> place(rows);
  Indices next = starts;
  for (Index i = 0; i < rows; ++i) {
    place[i] = static_cast<int>(next[site[i] - 1]++);
  }
  return place;
}

void scatter(const double* from, const int* place, Index count, double* to) {
#pragma GCC unroll 4
  for (Index i = 0; i < count; ++i) to[place[i]] = from[i];
}

GroupedRows::GroupedRows(const Rows& rows, const Partition& partition,
                         int threads, bool with_dense)
    : rows_(rows) {
  std::vector<const double**> moved;
  for (const Index k : with_dense ? rows.dense_columns() : Indices()) {
    moved.push_back(&rows_.columns[k]);
  }
  moved.insert(moved.end(), {&rows_.y, &rows_.weights, &rows_.offset,
                             &rows_.start, &rows_.stop, &rows_.stratum});
  moved.insert(moved.end(), {&rows_.copies, &rows_.cluster});
  moved.erase(
      std::remove_if(moved.begin(), moved.end(),
                     [](const double** values) { return *values == nullptr; }),
      moved.end());
  const std::size_t count = moved.size() * rows.count;
  storage_.reset(new double[count]);
  ask_for_huge_pages(storage_.get(), count);

  const std::vector<int> place = partition.places(rows.count);
  parallel_for(length(moved) + 1, threads, [&](Index task) {
    if (task == 0) {
      if (!rows.coded) return;
      rows_.coded = std::make_shared<CodedRows>(rows.coded->moved(place));
      return;
    }
    const Index k = task - 1;
    double* const to = storage_.get() + k * rows.count;
    scatter(*moved[k], place.data(), rows.count, to);
    *moved[k] = to;
  });
}

}  // namespace vrmom
