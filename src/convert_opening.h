#pragma once

#include "convert.h"
#include "core/sites/opening.h"

namespace vrmom {

// A list with, for each site, NULL or its opening's `fields`, `map` and
// `own_columns`.
std::vector<MappedOpening> to_openings(SEXP openings);

}  // namespace vrmom
