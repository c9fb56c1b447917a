#pragma once

#include <map>

#include "core/screen/estimates.h"

namespace vrmom {

// How many SDs a new site may lie from a set of sites: Student's limit, since
// the set's scatter is estimated, and never less than the normal one.
class PredictionLimits {
 public:
  // Each chance is two-sided, for one site in one coordinate.
  PredictionLimits(double t_chance, double normal_chance);
  double normal() const { return normal_; }
  double of(Index sites);

 private:
  double t_chance_;
  double normal_;
  std::map<Index, double> known_;
};

// Grows a set from the majority nearest the median, adding every site within
// its prediction limit. Returns each site's distance from the last set, as a
// share of that limit: above 1 for the sites that are far.
Vector distance_shares(const Coordinate& line, PredictionLimits& limits);

}  // namespace vrmom
