#pragma once

#include "core/types.h"

namespace vrmom {

// A number's values among some rows.
struct Distribution {
  double rows = 0;  // with a value
  double missing = 0;
  double mean = 0;
  double squares = 0;          // about the mean
  std::vector<double> values;  // distinct, in order
  std::vector<double> ranks;   // the rows at or below each
};

// One for each cell; see deal(). Null `copies` are ones.
std::vector<Distribution> distributions(const double* values,
                                        const double* copies, const int* cell,
                                        Index rows, Index cells, int threads);

struct RankedValues {
  View values;
  View ranks;
};

// R's default quantile of all the parts together, which are never merged.
double joint_quantile(const std::vector<RankedValues>& parts, double share);

}  // namespace vrmom
