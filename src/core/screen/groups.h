#pragma once

#include "core/screen/estimates.h"

namespace vrmom {

// Whether the `sites` scatter more in this coordinate than sampling explains,
// but for the given chance.
bool is_scattered(const Coordinate& line, const Indices& sites, double chance);

// The `sites` that are each near enough, but stand together apart from a
// majority that is alike. At least `majority` sites are left.
Indices find_groups(const std::vector<Coordinate>& lines, const Indices& sites,
                    Index majority);

}  // namespace vrmom
