#pragma once

#include "core/protocol/profile.h"
#include "core/screen/findings/finding.h"

namespace vrmom {

// One column at the sites that sent a profile.
struct ColumnProfiles {
  Index column;
  Indices sites;
  Vector rows;
  Vector patients;  // what chance acts on: the rows, or their clusters
  Matrix fields;    // a row a site
  double chance;    // of a false finding, for one site in this column

  Index count() const { return length(sites); }
  Vector field(int which) const { return fields.col(which); }
  bool varies(Index i) const { return fields(i, Profile::kVariance) > 0; }
  bool is_two_valued(Index i) const {
    return varies(i) &&
           fields(i, Profile::kLowRows) + fields(i, Profile::kHighRows) ==
               rows[i];
  }
  Indices varying() const {
    return those(all_indices(count()), [this](Index i) { return varies(i); });
  }
  // The least (side 0) or greatest value, or a normal's guess if withheld.
  double extreme(Index i, int side) const;
  // The medians over the sites where the column varies.
  double usual_extreme(int side) const;
  double usual_sd() const;
  Vector kurtosis() const;
  // For each site, the log of the factor by which wild rows may have raised its
  // SD above a usual site's: the root of the ratio of their kurtoses.
  Vector wildness() const;
  // Whether it varies between sites far more than within them. No site's range
  // then says what another's should be.
  bool has_own_ranges() const;
  // Whether `value` lies apart from the values of a usual site.
  bool is_outside(double value) const;
  // Such a value can still be real, as one long route is, unless it is what
  // people write for a missing one or lies several whole ranges away.
  bool cannot_be_real(double value) const;
  // At the ith site, with a typical site's range.
  Finding finding(Finding::Kind kind, Index i, double value,
                  double usual) const;
};

// 99, -999 and so on.
bool is_nines(double value);

// The checks of one column.
void find_constant(const ColumnProfiles& column, Findings& found);
void find_coding(const ColumnProfiles& column, Findings& found);
void find_code(const ColumnProfiles& column, Findings& found);
void find_unit(const ColumnProfiles& column, Findings& found);

}  // namespace vrmom
