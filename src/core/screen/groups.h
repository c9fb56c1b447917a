#pragma once

#include <functional>

#include "core/screen/estimates.h"

namespace vrmom {

// A line along which to look, and the dimension of the space it was chosen in.
struct GroupAxis {
  Coordinate line;
  double dimension;
};
using AxesOf = std::function<std::vector<GroupAxis>(const Indices& sites)>;

// The `sites` that are each near enough, but stand together apart from a
// majority that is alike. At least `majority` sites are left.
Indices find_groups(const AxesOf& axes_of, const Indices& sites,
                    Index majority);

}  // namespace vrmom
