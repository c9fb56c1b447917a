#pragma once

#include "core/screen/findings/column.h"

namespace vrmom {

// What the master knows of the sites' rows before any fit.
struct StudyProfiles {
  std::vector<Profile> sites;
  Vector rows;
  Vector patients;   // the rows, or the clusters that they are in
  Indices left_out;  // by the user, and so compared with no other
  Indices checked;   // the columns that hold one variable each, as it was given
  Indices uncrossed;             // those of them that are in no other term
  Indices two_valued;            // and those of these that have two values
  bool split_follow_up = false;  // times are intervals, maybe several a patient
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
  // NaN if the site sent no profile.
  double mean_response(Index site) const;
  // Whether these sites are known to have no row in one of the categories.
  bool lack_a_category(const Indices& some) const;
  void find_two_valued();
};

void find_duplicates(const StudyProfiles& study, Findings& found);
void find_mirrored_rate(const StudyProfiles& study, Findings& found);
void find_categories(const StudyProfiles& study, Findings& found);
void find_missing(const StudyProfiles& study, Findings& found);

// All that the profiles show, gravest first.
Findings profile_findings(const StudyProfiles& study);

// Whether the sites look as if rows had been dealt to them by the response.
bool is_split_by_response(const StudyProfiles& study);

}  // namespace vrmom
