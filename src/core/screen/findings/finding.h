#pragma once

#include "core/types.h"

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

template <typename Test>
void drop_those(Findings& found, const Test& test) {
  found.erase(std::remove_if(found.begin(), found.end(), test), found.end());
}

// Leaves out the tentative findings that came to nothing.
inline void drop_unconfirmed(Findings& found) {
  drop_those(found, [](const Finding& finding) {
    return finding.tentative && !finding.excludes;
  });
}

// Leaves out those that could not explain why their site stands apart.
inline void drop_harmless(Findings& found) {
  drop_those(found, [](const Finding& finding) {
    return finding.kind == Finding::Kind::kMissingValues;
  });
}

}  // namespace vrmom
