#include "core/math/order.h"
#include "core/screen/findings/profiles.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Each site's shares of the response's categories.
struct CategoryShares {
  explicit CategoryShares(const StudyProfiles& study) {
    const ColumnProfiles response = study.column(study.response());
    const Indices counted = those(all_indices(response.count()), [&](Index i) {
      return study.sites[response.sites[i]].categories.sum() > 0;
    });
    sites = pick(response.sites, counted);
    patients = pick(response.patients, counted);
    column = response.column;
    if (sites.empty()) return;
    shares.resize(length(sites), study.sites[sites[0]].categories.size());
    for (Index i = 0; i < shares.rows(); ++i) {
      const Vector& weights = study.sites[sites[i]].categories;
      shares.row(i) = weights / weights.sum();
    }
    usual = collect(all_indices(shares.cols()),
                    [&](Index k) { return median(Vector(shares.col(k))); });
  }

  // A share that three quarters of the sites reach.
  double low_share(Index k) const {
    Vector values = shares.col(k);
    double* const quartile = values.data() + (values.size() + 2) / 4;
    std::nth_element(values.data(), quartile, values.data() + values.size());
    return *quartile;
  }

  // Hellinger's distance, squared, from the typical site's shares to the ith
  // site's if each of its codes were `shift` lower.
  double distance(Index i, Index shift) const {
    const Index overlap = shares.cols() - std::abs(shift);
    const Vector own =
        shares.row(i).segment(std::max<Index>(shift, 0), overlap);
    const Vector others = usual.segment(std::max<Index>(-shift, 0), overlap);
    return 1 - own.cwiseProduct(others / usual.sum()).cwiseSqrt().sum();
  }

  Finding finding(Index i, Index k) const {
    Finding found(Finding::Kind::kCategory, sites[i], column, shares(i, k),
                  usual[k]);
    found.other = k;
    return found;
  }

  Indices sites;
  Vector patients;
  Index column;
  Matrix shares;  // a row a site
  Vector usual;
};

// Whether none of so many patients would be in a category of this share, but by
// less than this chance.
bool is_missed(double share, double patients, double chance) {
  return patients * std::log1p(-std::min(share, 1.0)) < std::log(chance);
}

// 1 if the site, which lacks the category `k`, seems to count from one higher
// than the others; -1 if from one lower; and else 0.
Index find_shift(const CategoryShares& table, Index i, Index k) {
  if (table.usual.head(k).isZero(0) &&
      2 * table.distance(i, 1) < table.distance(i, 0)) {
    return 1;
  }
  const bool is_last = table.usual.tail(table.usual.size() - 1 - k).isZero(0);
  return is_last && 2 * table.distance(i, -1) < table.distance(i, 0) ? -1 : 0;
}

}  // namespace

// A category that one site never uses or alone uses, and a scale that is
// shifted by one.
void find_categories(const StudyProfiles& study, Findings& found) {
  if (!study.has_response) return;
  const CategoryShares table(study);
  if (length(table.sites) < 3) return;
  const double chance =
      kFalseFindings / static_cast<double>(table.shares.size());
  Findings shifted;
  Findings others;
  for (Index k = 0; k < table.shares.cols(); ++k) {
    const double low = table.low_share(k);
    const bool one_site = (table.shares.col(k).array() > 0).count() == 1;
    for (Index i = 0; i < table.shares.rows(); ++i) {
      const double share = table.shares(i, k);
      const double patients = table.patients[i];
      Finding finding = table.finding(i, k);
      if (share == 0 && is_missed(low, patients, chance)) {
        const Index shift = find_shift(table, i, k);
        finding.fault = shift != 0;
        if (shift != 0) finding.second = static_cast<double>(shift);
        (shift != 0 ? shifted : others).push_back(finding);
      } else if (one_site && share > 0 &&
                 // The chance that all who are in it are at this site.
                 is_missed(1 - patients / table.patients.sum(),
                           share * patients, chance)) {
        finding.fault = true;
        others.push_back(finding);
      }
    }
  }
  found.insert(found.end(), shifted.begin(), shifted.end());
  for (const Finding& finding : others) {
    if (!has_finding(shifted, finding.site)) found.push_back(finding);
  }
}

}  // namespace vrmom
