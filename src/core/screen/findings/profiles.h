#pragma once

#include "core/screen/findings/finding.h"

namespace vrmom {

// What the master knows of the sites' rows before any fit.
struct StudyProfiles {
  std::vector<Profile> sites;
  Vector rows;
  Indices checked;  // the columns that hold one variable each, as it was given
  bool proportions = false;
  bool has_response = false;
  bool counts = false;            // the response is a count or a proportion
  bool canonical_counts = false;  // and its link is the canonical one
  Matrix missing;   // each variable's share of missing values, by site
  Vector all_rows;  // counting those dropped

  // The sites that sent a profile.
  Indices profiled() const;
  Index response() const;
  ColumnProfiles column(Index k) const;
  // False only if the site is known to have one value of the response.
  bool response_varies(Index site) const;
  // The columns that hold only zeros and ones at most sites.
  Indices indicators() const;
};

void find_duplicates(const StudyProfiles& study, Findings& found);
void find_mirrored_rate(const StudyProfiles& study, Findings& found);
void find_missing(const StudyProfiles& study, Findings& found);

// All that the profiles show, gravest first.
Findings profile_findings(const StudyProfiles& study);

// Whether the sites look as if rows had been dealt to them by the response.
bool is_split_by_response(const StudyProfiles& study);

}  // namespace vrmom
