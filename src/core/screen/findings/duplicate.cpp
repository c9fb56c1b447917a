#include "core/math/order.h"
#include "core/screen/findings/profiles.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

bool is_close(double a, double b, double scale) {
  return std::abs(a - b) <= 1e-9 * (scale + std::abs(a));
}

bool same_mean(const Profile& one, const Profile& other, Index k) {
  return is_close(one.columns(k, Profile::kMean),
                  other.columns(k, Profile::kMean),
                  std::sqrt(one.columns(k, Profile::kVariance)));
}

// Sites that follow one design share their columns, so that chance may match a
// discrete response too. Copies have a column that is theirs alone.
bool are_copies(const StudyProfiles& study, const Indices& sites, Index a,
                Index b) {
  const Profile& one = study.sites[a];
  const Indices columns = all_indices(one.columns.rows());
  const auto shared = [&](Index j, Index k) {
    return same_mean(one, study.sites[j], k);
  };
  if (study.rows[a] != study.rows[b] ||
      those(columns, [&](Index k) { return shared(b, k); }) != columns) {
    return false;
  }
  return std::any_of(columns.begin(), columns.end(), [&](Index k) {
    if (one.columns(k, Profile::kVariance) == 0) return false;
    if (k == columns.back() && !study.counts) return true;
    return k != columns.back() &&
           length(those(sites, [&](Index j) { return shared(j, k); })) <=
               std::max<Index>(2, length(sites) / 2);
  });
}

}  // namespace

// A site with another's rows, or with every row repeated, where rows differ too
// much for that to be chance.
void find_duplicates(const StudyProfiles& study, Findings& found) {
  const Indices sites = study.profiled();
  if (length(sites) < 2) return;
  const auto repeats = [&](int field) {
    return collect(sites,
                   [&](Index j) { return study.sites[j].repeats[field]; });
  };
  const Vector sampled = repeats(Profile::kSampled);
  const Vector distinct = repeats(Profile::kDistinct);
  const Vector copies = repeats(Profile::kCopies);
  const Vector checksum = repeats(Profile::kChecksum);
  const Vector pairs = repeats(Profile::kPairs);
  const Vector possible = sampled.array() * (sampled.array() - 1) / 2;
  const double all_pairs = pairs.sum();
  const double all_possible = possible.sum();
  // That each of a site's rows finds a twin, by how often the others' rows do.
  // Sites that keep one schedule have the same columns, and then only a
  // discrete response is left to chance.
  const auto is_unlikely = [&](Index i, bool scheduled) {
    const double twin = scheduled ? 1
                                  : (all_pairs - pairs[i] + 1) /
                                        (all_possible - possible[i] + 1);
    return std::pow(std::min(0.5, distinct[i] * twin), distinct[i]) *
               square(count_of(sites)) <
           square(kFalseFindings);
  };
  const Indices order = ascending(checksum);
  for (Index last = 0, first = 0; first < length(order); first = last) {
    last = first + 1;
    while (last < length(order) &&
           is_close(checksum[order[first]], checksum[order[last]], 1))
      ++last;
    Indices tied(order.begin() + first, order.begin() + last);
    std::sort(tied.begin(), tied.end());
    for (const Index i : without(tied, {tied[0]})) {
      if (!is_unlikely(i, study.counts) ||
          !are_copies(study, sites, sites[tied[0]], sites[i]))
        continue;
      Finding copy(Finding::Kind::kDuplicate, sites[i], Finding::kNone,
                   kMissing, kMissing);
      copy.other = sites[tied[0]];
      copy.fault = copy.tentative = true;
      found.push_back(copy);
    }
  }
  // Rows that every site repeats are the study's design.
  if (2 * (copies.array() > 1).count() > copies.size()) return;
  for (Index i = 0; i < copies.size(); ++i) {
    const bool clustered = study.patients[sites[i]] < study.rows[sites[i]];
    if (copies[i] < 2 || clustered || !is_unlikely(i, false)) continue;
    found.emplace_back(Finding::Kind::kDuplicate, sites[i], Finding::kNone,
                       copies[i], 1);
    found.back().fault = true;
  }
}

}  // namespace vrmom
