#pragma once

#include "core/protocol/profile.h"

namespace vrmom {

// Something odd about one site. R puts it into words.
struct Finding {
  // Gravest first.
  enum class Kind {
    kConstant,
    kCoding,
    kUnit,
    kCode,
    kDuplicate,
    kReversed,
    kCategory,
    kRate,
    kEffect,
    kSpread,
    kMissingValues
  };
  static constexpr const char* kKindNames[] = {
      "constant", "coding", "unit",   "code",   "duplicate", "reversed",
      "category", "rate",   "effect", "spread", "missing"};
  static constexpr Index kNone = -1;

  Finding(Kind its_kind, Index its_site, Index its_column, double here,
          double elsewhere)
      : kind(its_kind),
        site(its_site),
        column(its_column),
        value(here),
        usual(elsewhere) {}

  Kind kind;
  Index site;
  // A column; the count of columns for the response; or a variable.
  Index column;
  double value;
  double usual;  // at a typical site

  bool fault = false;     // it has the look of a mistake
  bool excludes = false;  // and the fit shows its effect
  // It is worth telling only if it excludes the site.
  bool tentative = false;

  // Details, for the kinds that have them.
  Index parameter = kNone;
  Index other = kNone;  // a site, or a category of the response
  double low = kMissing;
  double high = kMissing;
  double second = kMissing;  // value, of two
  double share = kMissing;   // of the site's rows
  double factor = kMissing;  // of a change of unit
};

using Findings = std::vector<Finding>;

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

inline bool has_finding(const Findings& found, Index site) {
  return std::any_of(found.begin(), found.end(), [&](const Finding& finding) {
    return finding.site == site;
  });
}

inline bool has_fault(const Findings& found, Index site) {
  return std::any_of(found.begin(), found.end(), [&](const Finding& finding) {
    return finding.site == site && finding.fault;
  });
}

// Leaves out the tentative findings that came to nothing.
void drop_unconfirmed(Findings& found);
// Leaves out those that could not explain why their site stands apart.
void drop_harmless(Findings& found);

}  // namespace vrmom
