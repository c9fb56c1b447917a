#include "core/screen/findings/profiles.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {

double ColumnProfiles::extreme(Index i, int side) const {
  if (fields(i, Profile::kLowRows + side) > 0)
    return fields(i, Profile::kLow + side);
  return fields(i, Profile::kMean) +
         (2 * side - 1) * normal_limit(0.5 / rows[i]) *
             std::sqrt(fields(i, Profile::kVariance));
}

double ColumnProfiles::usual_extreme(int side) const {
  return median(collect(varying(), [&](Index i) { return extreme(i, side); }));
}

double ColumnProfiles::usual_sd() const {
  return std::sqrt(median(pick(field(Profile::kVariance), varying())));
}

Vector ColumnProfiles::kurtosis() const {
  return collect(all_indices(count()), [&](Index i) {
    return std::fmax(1.0, bounded(fields(i, Profile::kFourth) /
                                  square(fields(i, Profile::kVariance))));
  });
}

Vector ColumnProfiles::wildness() const {
  return (kurtosis() / median(kurtosis())).array().log().max(0) / 2;
}

bool ColumnProfiles::has_own_ranges() const {
  return mad(field(Profile::kMean)) > kUnitFactor * usual_sd();
}

bool ColumnProfiles::is_outside(double value) const {
  const double gap = kCodeGap * usual_sd();
  return value < usual_extreme(0) - gap || value > usual_extreme(1) + gap;
}

bool ColumnProfiles::cannot_be_real(double value) const {
  const double low = usual_extreme(0);
  const double high = usual_extreme(1);
  return (value <= 0 && value == std::round(value)) || is_nines(value) ||
         std::max(value - high, low - value) > kUnitFactor * (high - low);
}

Finding ColumnProfiles::finding(Finding::Kind kind, Index i, double value,
                                double usual) const {
  Finding found(kind, sites[i], column, value, usual);
  found.low = usual_extreme(0);
  found.high = usual_extreme(1);
  return found;
}

void drop_unconfirmed(Findings& found) {
  found.erase(std::remove_if(found.begin(), found.end(),
                             [](const Finding& finding) {
                               return finding.tentative && !finding.excludes;
                             }),
              found.end());
}

void drop_harmless(Findings& found) {
  found.erase(std::remove_if(found.begin(), found.end(),
                             [](const Finding& finding) {
                               return finding.kind ==
                                      Finding::Kind::kMissingValues;
                             }),
              found.end());
}

bool is_nines(double value) {
  const double digits = std::log10(std::abs(value) + 1);
  return digits > 1.5 &&
         std::pow(10, std::round(digits)) == std::abs(value) + 1;
}

Indices StudyProfiles::profiled() const {
  return those(all_indices(length(sites)), [this](Index j) {
    return !sites[j].empty() && !contains(left_out, j);
  });
}

Index StudyProfiles::response() const {
  return sites[profiled()[0]].columns.rows() - 1;
}

ColumnProfiles StudyProfiles::column(Index k) const {
  const Indices present = profiled();
  ColumnProfiles result{
      k,
      present,
      pick(rows, present),
      pick(patients, present),
      Matrix(length(present), Index{Profile::kFields}),
      kFalseFindings / count_of(present) / std::max(count_of(checked), 1.0)};
  for (Index i = 0; i < result.count(); ++i)
    result.fields.row(i) = sites[present[i]].columns.row(k);
  return result;
}

bool StudyProfiles::response_varies(Index site) const {
  if (site >= length(sites) || sites[site].empty()) return true;
  const auto fields = sites[site].columns.bottomRows(1);
  const double mean = fields(0, Profile::kMean);
  return fields(0, Profile::kVariance) > 0 || (counts && mean > 0 && mean < 1);
}

double StudyProfiles::mean_response(Index site) const {
  if (site >= length(sites) || sites[site].empty()) return kMissing;
  return sites[site].columns.bottomRows(1)(0, Profile::kMean);
}

void StudyProfiles::find_two_valued() {
  if (profiled().empty()) return;
  two_valued = those(uncrossed, [this](Index k) {
    const ColumnProfiles values = column(k);
    const Indices varying = values.varying();
    return 2 * length(varying) > values.count() &&
           std::all_of(varying.begin(), varying.end(),
                       [&](Index i) { return values.is_two_valued(i); });
  });
}

Findings profile_findings(const StudyProfiles& study) {
  Findings found;
  // Of two sites that disagree, neither is the odd one out.
  if (length(study.profiled()) >= 3) {
    for (const Index k : study.checked) {
      const ColumnProfiles column = study.column(k);
      // A column that most sites hold constant describes the site.
      if (2 * length(column.varying()) <= column.count()) continue;
      Findings named;
      for (const auto check :
           {find_constant, find_coding, find_code, find_unit}) {
        Findings fresh;
        check(column, fresh);
        for (const Finding& finding : fresh) {
          if (!has_finding(named, finding.site)) named.push_back(finding);
        }
      }
      found.insert(found.end(), named.begin(), named.end());
    }
    find_mirrored_rate(study, found);
    find_categories(study, found);
    find_missing(study, found);
  }
  find_duplicates(study, found);
  std::stable_sort(
      found.begin(), found.end(),
      [](const Finding& a, const Finding& b) { return a.kind < b.kind; });
  return found;
}

}  // namespace vrmom
