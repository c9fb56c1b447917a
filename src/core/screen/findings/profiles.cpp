#include "core/screen/findings/profiles.h"

#include "core/tuning.h"

namespace vrmom {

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

bool StudyProfiles::lack_a_category(const Indices& some) const {
  if (sites.empty() || some.empty()) return false;
  Vector weights = Vector::Zero(sites[some[0]].categories.size());
  for (const Index j : some) {
    if (sites[j].categories.size() != weights.size()) return false;
    weights += sites[j].categories;
  }
  return (weights.array() == 0).any();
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
